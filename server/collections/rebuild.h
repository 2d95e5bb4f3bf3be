#ifndef BARROW_SERVER_COLLECTIONS_REBUILD_H_
#define BARROW_SERVER_COLLECTIONS_REBUILD_H_

#include <cstdint>
#include <functional>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/store/stored.pb.h"

namespace barrow {

class Collection;
struct DerivedGeneration;

// What calls for a rebuild.
enum class RebuildCause : uint8_t { kRequest, kEndOfLoad, kWrite };

// A rebuild that nobody has asked for is due once the records written since the
// last one reach that one's size.
bool RebuildDue(const Collection& collection, RebuildCause cause);

// Makes a new generation and activates it, if one is due. Reads and writes go
// on meanwhile. One that was requested also gives back the disk of deleted
// data. Must not be called from within a Job.
absl::Status Rebuild(Collection& collection, RebuildCause cause,
                     const std::function<bool()>& cancelled = nullptr);

// Hands the generation's chunks to `commit` as Stage mutations, and returns its
// description for the Activate.
absl::StatusOr<stored::Generation> StageGeneration(
    const DerivedGeneration& derived,
    absl::FunctionRef<absl::Status(stored::Mutation)> commit);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_REBUILD_H_
