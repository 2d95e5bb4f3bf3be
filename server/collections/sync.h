#ifndef BARROW_SERVER_COLLECTIONS_SYNC_H_
#define BARROW_SERVER_COLLECTIONS_SYNC_H_

#include "absl/status/status.h"
#include "barrow/v1/sync.pb.h"
#include "base/job.h"
#include "server/collections/collection.h"

namespace barrow {

// Carries out one request of a sync, but starts no rebuild. A record and its
// origin change in one mutation, and files are remembered only after the
// records, so a request that is cut short leaves nothing that misleads the next
// run. A request that asks for no change writes nothing.
absl::Status SyncRecords(Collection& collection, const v1::SyncRequest& request,
                         const Job::Options& options,
                         v1::SyncResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_SYNC_H_
