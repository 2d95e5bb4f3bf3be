#ifndef BARROW_SERVER_COLLECTIONS_STATE_H_
#define BARROW_SERVER_COLLECTIONS_STATE_H_

#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/snapshot.h"
#include "server/collections/lexicon.h"
#include "server/collections/settings.h"
#include "server/store/collection_store.h"

namespace barrow {

// A collection after one mutation: its index, and its records as of the same
// moment. Copies are cheap. Immutable once it is published.
struct State {
  // Reads a whole collection into memory. Analyses and learns nothing.
  static absl::StatusOr<State> Load(const StoreReader& store, Job& job);

  // A state with a generation's terms and no documents yet.
  static State Begin(std::shared_ptr<const Schema> schema,
                     const stored::Head& head, StoreReader store,
                     std::shared_ptr<Lexicon> lexicon,
                     const Vocabulary& vocabulary,
                     std::span<const uint32_t> frequencies);

  // The one function by which a mutation changes a state. For an activation,
  // this must be the state that the rebuild made.
  absl::Status Apply(const stored::Mutation& mutation);

  // Adds a term that is newer than the generation.
  TermId AddLateTerm(absl::string_view spelling, uint32_t stored,
                     std::span<const float> vector);
  double late_idf() const;

  // The term's id if this state has it, else Lexicon::kNone.
  TermId FindTerm(absl::string_view spelling) const;
  // The vector of a term that the generation lacks: imported if it was, else
  // hashed.
  absl::StatusOr<std::vector<float>> LateVector(
      absl::string_view spelling) const;

  std::shared_ptr<const Schema> schema;
  stored::Head head;
  StoreReader store;
  std::shared_ptr<Lexicon> lexicon;
  Snapshot snapshot;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_STATE_H_
