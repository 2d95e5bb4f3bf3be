#ifndef BARROW_SERVER_COLLECTIONS_CHECK_H_
#define BARROW_SERVER_COLLECTIONS_CHECK_H_

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "server/collections/collection.h"

namespace barrow {

// Reads and verifies all that the collection has on disk, and returns the
// number of documents. A segment file that fails is no damage: it is made
// again. Must not be called from within a Job.
absl::StatusOr<int64_t> CheckCollection(
    Collection& collection, const std::function<bool()>& cancelled = nullptr);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_CHECK_H_
