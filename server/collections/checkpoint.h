#ifndef BARROW_SERVER_COLLECTIONS_CHECKPOINT_H_
#define BARROW_SERVER_COLLECTIONS_CHECKPOINT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "server/collections/state_loader.h"
#include "server/store/collection_store.h"

namespace barrow {

// Keeps a collection's stored checkpoint close to its state, so that it opens
// quickly and holds no file in vain. Not thread-safe.
class Checkpointer {
 public:
  // Both must outlive it.
  Checkpointer(CollectionStore& store, ImageFiles& files)
      : store_(store), files_(files) {}

  // Starts from what the store has.
  void Reset(const LoadedState& loaded);
  // Notes a mutation that wrote or deleted so many documents.
  void Count(size_t documents) { backlog_ += 1 + documents; }

  // Whether the store has a checkpoint, without which it takes no mutation.
  bool exists() const { return sequence_.has_value(); }
  bool JournalIsLong() const;
  // Also if the state has other files than the checkpoint.
  bool Due(const State& state) const;

  // Stores the checkpoint of `state`, which must be the newest.
  absl::Status Save(const State& state);
  // Deletes the files that nothing needs.
  void Sweep() { files_.Sweep(file_names_); }

 private:
  CollectionStore& store_;
  ImageFiles& files_;
  // Of the stored checkpoint:
  std::optional<uint64_t> sequence_;
  std::set<std::string> file_names_;
  // The entries and ids in the journal, which the next open would read.
  size_t backlog_ = 0;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_CHECKPOINT_H_
