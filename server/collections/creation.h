#ifndef BARROW_SERVER_COLLECTIONS_CREATION_H_
#define BARROW_SERVER_COLLECTIONS_CREATION_H_

#include <openssl/evp.h>

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "barrow/v1/admin_service.pb.h"
#include "server/collections/catalog.h"

namespace barrow {

// A collection whose log has begun, but which nothing can reach yet. Unless it
// is published, it leaves nothing. Not thread-safe.
class NewCollection {
 public:
  static absl::StatusOr<std::unique_ptr<NewCollection>> Begin(
      Catalog& catalog, const std::string& name);

  // Takes any Imports, and then a Define, which publishes the collection.
  absl::Status Append(stored::Mutation mutation);

 private:
  NewCollection(Catalog& catalog, std::unique_ptr<CollectionStore> store);

  Catalog& catalog_;
  std::unique_ptr<CollectionStore> store_;
  const std::unique_ptr<MutationLog> log_;
  stored::Head head_;
};

// Makes a collection, with its vectors arriving in pieces. Nothing exists
// unless Finish() succeeds. If the collection is already there and may be, this
// only checks that nothing conflicts with it. Not thread-safe.
class Creation {
 public:
  // Ignores the request's embeddings; pass them to Add(). `source` is the
  // collection that its `copy_of` names, if any.
  static absl::StatusOr<std::unique_ptr<Creation>> Begin(
      Catalog& catalog, const v1::CreateCollectionRequest& request,
      const Collection* source = nullptr);

  absl::Status Add(const v1::Embeddings& embeddings);
  absl::Status Finish(v1::CreateCollectionResponse& response);

 private:
  Creation(Catalog& catalog, const v1::CreateCollectionRequest& request);
  absl::Status CheckShape(const v1::Embeddings& embeddings);
  absl::Status AddRow(const std::string& word, std::vector<float> vector,
                      stored::Mutation::Import& import);
  absl::Status Publish();

  Catalog& catalog_;
  const v1::Settings given_;
  const bool allow_existing_;
  stored::Definition definition_;
  std::optional<stored::Lineage> lineage_;  // Set for a copy.
  std::unique_ptr<NewCollection> new_;      // Null if the collection exists.
  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> fingerprint_;
  // Two hashes of each word so far. All words might not fit in memory.
  absl::flat_hash_set<std::pair<uint64_t, uint64_t>> seen_;
  int64_t rows_ = 0;
  int64_t repeated_ = 0;
  int64_t zeros_ = 0;
  double total_length_ = 0;
};

// Fails, naming the setting, if one that is set in `given` is not the
// collection's.
absl::Status CheckSettings(const Collection& existing,
                           const v1::Settings& given);

// Makes the collection with default settings. Returns false if it was there.
absl::StatusOr<bool> CreateIfMissing(Catalog& catalog, const std::string& name);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_CREATION_H_
