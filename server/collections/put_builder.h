#ifndef BARROW_SERVER_COLLECTIONS_PUT_BUILDER_H_
#define BARROW_SERVER_COLLECTIONS_PUT_BUILDER_H_

#include <span>
#include <string>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "barrow/v1/admin_service.pb.h"
#include "server/collections/record_encoding.h"
#include "server/collections/state.h"

namespace barrow {

// Gathers records into one Put, and gives new terms their stored ids. Not
// thread-safe.
class PutBuilder {
 public:
  // `state` must be the one that the Put will follow. What is stored is counted
  // in `response`.
  PutBuilder(const State& state, const EncodeLimits& limits,
             v1::UpsertResponse& response);

  // Fails if the record does not suit the collection. It replaces any earlier
  // one with its id.
  absl::Status Add(const v1::Record& record, const EncodedRecord& encoded);
  stored::Mutation Finish() { return std::move(mutation_); }

 private:
  absl::Status AddDocuments(const v1::Record& record,
                            std::span<const EncodedDocument> documents);
  // Returns whether a search can find the document.
  bool FillBag(const EncodedDocument& document, stored::Bag& bag);
  void AddTerms(const EncodedBody& body, stored::Bag& bag);
  void ReportUnknown(const EncodedBody::Term& term, bool weights_given);
  StoredTermId StoredIdOf(const std::string& spelling);

  const State& state_;
  const EncodeLimits limits_;
  v1::UpsertResponse& response_;
  stored::Mutation mutation_;
  stored::Mutation::Put& put_;
  absl::flat_hash_map<std::string, stored::Mutation::Document*> documents_;
  absl::flat_hash_map<std::string, StoredTermId> new_terms_;
};

// Gives the bag what filters see of the record: its title, and its metadata but
// for the dense field.
void CopyAttributes(const v1::Record& record, const Schema& schema,
                    stored::Bag& bag);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_PUT_BUILDER_H_
