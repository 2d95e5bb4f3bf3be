#ifndef BARROW_SERVER_COLLECTIONS_GENERATION_READER_H_
#define BARROW_SERVER_COLLECTIONS_GENERATION_READER_H_

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/image.h"
#include "server/collections/state.h"

namespace barrow {

// A snapshot with no documents yet, of a generation whose chunks are in the
// state's store. It learns nothing. `keep` may be null.
absl::StatusOr<Snapshot> ReadGeneration(const State& state,
                                        const stored::Generation& generation,
                                        const ImageKeeper& keep, Job& job);

// A term that is newer than its generation.
struct LateTerm {
  StoredTermId stored;
  std::string spelling;
};

// Adds terms to `snapshot`, with the vectors that the state's encoder gives
// them. A snapshot must get its late terms in order of stored id. That numbers
// them alike in every process, as segment files require.
absl::Status AddLateTerms(const State& state, std::span<const LateTerm> terms,
                          Snapshot& snapshot);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_GENERATION_READER_H_
