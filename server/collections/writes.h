#ifndef BARROW_SERVER_COLLECTIONS_WRITES_H_
#define BARROW_SERVER_COLLECTIONS_WRITES_H_

#include "absl/status/status.h"
#include "barrow/v1/admin_service.pb.h"
#include "base/job.h"
#include "index/search/filter.h"
#include "server/collections/collection.h"
#include "server/collections/record_encoding.h"

// Turns requests into mutations. A bad item is reported in the response and
// stops no other; an error means that the write may not have happened.

namespace barrow {

// Blames `status` on one item. If it is the store's fault, returns it instead.
absl::Status SetFailure(int index, const absl::Status& status,
                        v1::Failure& failure);

absl::Status UpsertRecords(Collection& collection, const Records& records,
                           const Job::Options& options,
                           v1::UpsertResponse& response);

absl::Status UpdateMetadata(Collection& collection,
                            const v1::UpdateMetadataRequest& request,
                            v1::UpdateMetadataResponse& response);

// Deletes the records that match `filter` if it is given, else those `listed`.
absl::Status DeleteRecords(Collection& collection,
                           std::span<const std::string> listed, Filter* filter,
                           const Job::Options& options,
                           v1::DeleteRecordsResponse& response);

// The rest are steps that other kinds of write share.

// A longer change goes in as several mutations.
inline constexpr size_t kMutationBytes = 16 << 20;

// A model may take minutes over a batch, so a drop of the collection stops it.
absl::StatusOr<EncodedBatch> EncodeFor(const Collection& collection,
                                       const State& state,
                                       const Records& records,
                                       const Job::Options& options,
                                       const State* donor = nullptr);
// Fails unless `state` rescales free vectors as the one they were encoded in.
absl::Status CheckSameNorm(bool rescaled, const State& state);
// Adds a stored record to `put`, with the request's fields set and removed.
absl::Status ChangeMetadata(const State& state, const std::string& id,
                            const v1::UpdateMetadataRequest& request,
                            const Limits& limits, stored::Mutation::Put& put);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_WRITES_H_
