#ifndef BARROW_SERVER_COLLECTIONS_CHECK_H_
#define BARROW_SERVER_COLLECTIONS_CHECK_H_

#include <cstdint>
#include <functional>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/collections/collection.h"

namespace barrow {

// Reads and verifies all that the collection has on disk, and returns the
// number of documents. A segment file that fails is no damage: it is made
// again. Must not be called from within a Job.
//
// A cluster's node knows where every synced record came from, but has only some
// of the records. `holds` then tells which ids it should have.
absl::StatusOr<int64_t> CheckCollection(
    Collection& collection, const std::function<bool()>& cancelled = nullptr,
    const std::function<bool(absl::string_view)>& holds = nullptr);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_CHECK_H_
