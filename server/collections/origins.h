#ifndef BARROW_SERVER_COLLECTIONS_ORIGINS_H_
#define BARROW_SERVER_COLLECTIONS_ORIGINS_H_

#include "absl/status/status.h"
#include "barrow/v1/admin_service.pb.h"
#include "server/collections/state.h"

// What other kinds of write do to the origins of records that a sync stored.
// Each function adds that effect to a Put which is to follow `state`.

namespace barrow {

// For Load and Upsert: the records are no longer a sync's to delete.
absl::Status MarkReplaced(const State& state, stored::Mutation& mutation);

// For UpdateMetadata: a sync keeps the fields that are set, and may write again
// those that are removed.
absl::Status KeepUpdatedFields(const State& state,
                               const v1::UpdateMetadataRequest& request,
                               stored::Mutation& mutation);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_ORIGINS_H_
