#ifndef BARROW_SERVER_COLLECTIONS_REBUILD_H_
#define BARROW_SERVER_COLLECTIONS_REBUILD_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "server/collections/state.h"

namespace barrow {

// A generation that is ready but not yet active.
struct Rebuilt {
  State state;
  std::vector<uint32_t> frequencies;
};

// Derives the next generation from `base`, and lays its documents out anew. The
// result depends only on the documents, not on how they were split in segments.
absl::StatusOr<Rebuilt> BuildGeneration(const State& base, Job& job);

// Stores the generation's chunks, and records their checksums in its head.
absl::Status StageGeneration(Rebuilt& rebuilt, CollectionStore& store);

// Brings `next` up to `current`, in which the documents `changed` were written
// or deleted since `base`. Returns the mutation that activates it.
stored::Mutation CatchUp(const State& base, const State& current,
                         const absl::flat_hash_set<std::string>& changed,
                         State& next);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_REBUILD_H_
