#include "index/search/duplicates.h"

#include <vector>

#include "index/search/selection.h"
#include "server/rpc/bulk.h"
#include "server/rpc/convert.h"

namespace barrow {

absl::Status StreamDuplicates(
    Call& call, const State& state, const v1::FindDuplicatesRequest& request,
    grpc::ServerWriter<v1::FindDuplicatesResponse>& stream) {
  if (!request.has_max_distance())
    return Invalid("finding duplicates needs a maximum distance");
  ASSIGN_OR_RETURN(const double max_distance,
                   MaxDistanceFrom(request.max_distance()));
  ASSIGN_OR_RETURN(const std::optional<Filter> filter,
                   FilterFrom(request.has_filter(), request.filter(),
                              call.backend().limits));
  Job job(call.backend().runtime, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  const Snapshot& snapshot = state.snapshot;
  ASSIGN_OR_RETURN(
      const std::vector<Candidate> documents,
      Select(snapshot, {.filter = filter.has_value() ? &*filter : nullptr},
             job));
  return FindDuplicates(
      snapshot, documents, max_distance, job,
      [&](std::span<const DuplicatePair> pairs, size_t done) {
        return job.WhileIdle([&] {
          size_t next = 0;
          do {
            v1::FindDuplicatesResponse reply;
            SetProgress(done, documents.size(), *reply.mutable_progress());
            for (size_t bytes = 0; next < pairs.size() && bytes < kReplyBytes;
                 ++next) {
              v1::FindDuplicatesResponse::Pair& pair = *reply.add_pairs();
              pair.set_a(std::string(snapshot.id(pairs[next].a)));
              pair.set_b(std::string(snapshot.id(pairs[next].b)));
              pair.set_distance(pairs[next].distance);
              bytes += pair.ByteSizeLong();
            }
            RETURN_IF_ERROR(call.Write(stream, reply));
          } while (next < pairs.size());
          return absl::OkStatus();
        });
      });
}

}  // namespace barrow
