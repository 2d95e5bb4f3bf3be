#ifndef BARROW_SERVER_COLLECTIONS_APPLY_H_
#define BARROW_SERVER_COLLECTIONS_APPLY_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "server/collections/state.h"
#include "server/store/image_files.h"

namespace barrow {

// The long part of an Activate, done ahead of it: the staged generation, with
// the documents of an earlier state.
struct PendingGeneration {
  Snapshot snapshot;
  // The documents that have been written or deleted since that state.
  std::vector<std::string> changed;
};

// Reads a generation whose chunks `staged` has, and lays out for it the
// documents of `earlier`, which must have no other terms than the generation's.
absl::StatusOr<PendingGeneration> PrepareGeneration(
    const State& staged, const stored::Generation& generation,
    const Snapshot& earlier, ImageFiles& files, Job& job);

// The stored ids of the terms of `current` that neither the pending generation
// nor any document has.
std::vector<StoredTermId> UnusedTerms(const Snapshot& current,
                                      const PendingGeneration& pending);

// The state that follows `state` and `mutation`, but for its reader of the
// store. This is the one function by which a mutation changes a state.
// `pending` only saves time: without it, an Activate does all of its work here,
// in a job of its own. Must not be called from within a Job.
absl::StatusOr<State> Apply(const State& state,
                            const stored::Mutation& mutation,
                            const PendingGeneration* pending, ImageFiles& files,
                            Runtime& runtime);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_APPLY_H_
