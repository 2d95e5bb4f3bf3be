#include <algorithm>
#include <vector>

#include "server/collections/writes.h"
#include "server/rpc/bulk.h"
#include "server/rpc/comparing.h"
#include "server/rpc/search_call.h"

namespace barrow {
namespace {

constexpr int kQueriesPerThread = 32;

}  // namespace

absl::Status StreamBatchSearch(
    Call& call, const State& state, const v1::BatchSearchRequest& request,
    grpc::ServerWriter<v1::BatchSearchResponse>& stream) {
  const Backend& backend = call.backend();
  ASSIGN_OR_RETURN(const SearchCall search_call,
                   SearchCall::Create(backend, state, request.options(),
                                      {.cancelled = call.cancelled()}));
  for (const v1::Query& query : request.queries()) {
    RETURN_IF_ERROR(
        LoadModelAhead(query, request.options().metric(), &state, backend)
            .status());
  }
  const int group = kQueriesPerThread * backend.runtime.options().threads;
  Job job(backend.runtime, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  for (int first = 0; first < request.queries_size(); first += group) {
    std::vector<v1::BatchSearchResponse> replies(
        std::min(group, request.queries_size() - first));
    // Large replies wait here for the whole group.
    std::vector<Reservation> memory(replies.size());
    RETURN_IF_ERROR(job.ParallelFor(replies.size(), 1, [&](size_t k, size_t) {
      const int index = first + static_cast<int>(k);
      const Stopwatch watch;
      // Each query has its own deadline, on the slot that this thread holds.
      Job own(backend.runtime, call.Search());
      const auto search = [&](v1::SearchResponse& result) -> absl::Status {
        RETURN_IF_ERROR(
            search_call.Answer(request.queries(index), own, result));
        if (const size_t bytes = result.ByteSizeLong(); bytes > kReplyBytes) {
          ASSIGN_OR_RETURN(memory[k], own.Reserve(bytes));
        }
        search_call.Finish(watch.ms(), result);
        return absl::OkStatus();
      };
      absl::Status status = search(*replies[k].mutable_result());
      return status.ok()
                 ? status
                 : SetFailure(index, status, *replies[k].mutable_failure());
    }));
    RETURN_IF_ERROR(job.WhileIdle([&] {
      for (const v1::BatchSearchResponse& reply : replies)
        RETURN_IF_ERROR(call.Write(stream, reply));
      return absl::OkStatus();
    }));
  }
  return absl::OkStatus();
}

}  // namespace barrow
