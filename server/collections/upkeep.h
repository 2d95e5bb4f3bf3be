#ifndef BARROW_SERVER_COLLECTIONS_UPKEEP_H_
#define BARROW_SERVER_COLLECTIONS_UPKEEP_H_

#include "absl/status/statusor.h"
#include "index/segment/merge.h"

// The work on a collection that changes no answer: merging segments, moving
// them to files, and storing checkpoints. None of it is in the log. No function
// here may be called from within a Job, or by a thread that holds the Writer.

namespace barrow {

class Collection;

// Whether Tidy() would find a segment to merge or to move to a file.
bool NeedsTidying(const Collection& collection);
// Whether so many segments wait to be merged that a writer should help.
bool IsFarBehind(const Collection& collection);

// Does all that is due, in background jobs. Reads and writes go on meanwhile.
absl::Status Tidy(Collection& collection);

// Moves some wanted documents apart from the rest, as merge.h describes.
// Returns whether there were any to move.
absl::StatusOr<bool> SeparateOnce(Collection& collection, WantedOf wanted_of);

// Tidies, and then compacts the database if much of it is deleted data.
absl::Status FreeDisk(Collection& collection);

// Builds ahead of time what the first searches would, unless the server stops.
absl::Status WarmUp(Collection& collection);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_UPKEEP_H_
