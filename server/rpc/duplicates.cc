#include "index/search/duplicates.h"

#include <vector>

#include "index/search/clusters.h"
#include "index/search/selection.h"
#include "server/rpc/bulk.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"

namespace barrow {
namespace {

// Sends `pairs` in as many replies as they need, and at least one. `reply` has
// what the first is to say beside them.
absl::Status SendPairs(Call& call, const Snapshot& snapshot,
                       std::span<const DuplicatePair> pairs,
                       v1::FindDuplicatesResponse& reply,
                       grpc::ServerWriter<v1::FindDuplicatesResponse>& stream) {
  size_t next = 0;
  do {
    for (size_t bytes = 0; next < pairs.size() && bytes < kReplyBytes; ++next) {
      v1::FindDuplicatesResponse::Pair& pair = *reply.add_pairs();
      pair.set_a(std::string(snapshot.id(pairs[next].a)));
      pair.set_b(std::string(snapshot.id(pairs[next].b)));
      if (snapshot.segment(pairs[next].a).has_passages()) {
        pair.set_a_passage(static_cast<int>(snapshot.passage(pairs[next].a)));
        pair.set_b_passage(static_cast<int>(snapshot.passage(pairs[next].b)));
      }
      pair.set_distance(pairs[next].distance);
      bytes += pair.ByteSizeLong();
    }
    RETURN_IF_ERROR(call.Write(stream, reply));
    reply.clear_pairs();
    reply.clear_warnings();
  } while (next < pairs.size());
  return absl::OkStatus();
}

absl::Status SendClusters(
    Call& call, const Snapshot& snapshot, Clusters& clusters,
    v1::FindDuplicatesResponse& reply,
    grpc::ServerWriter<v1::FindDuplicatesResponse>& stream) {
  // About what a member takes beside its id.
  constexpr size_t kMemberBytes = 8;
  size_t bytes = 0;
  for (const std::vector<Candidate>& members : clusters.List(snapshot)) {
    v1::FindDuplicatesResponse::Cluster* cluster = reply.add_clusters();
    for (const Candidate& member : members) {
      if (bytes >= kReplyBytes) {
        cluster->set_continues(true);
        RETURN_IF_ERROR(call.Write(stream, reply));
        reply.clear_clusters();
        cluster = reply.add_clusters();
        bytes = 0;
      }
      cluster->add_ids(std::string(snapshot.id(member)));
      if (snapshot.segment(member).has_passages())
        cluster->add_passages(static_cast<int>(snapshot.passage(member)));
      bytes += snapshot.id(member).size() + kMemberBytes;
    }
  }
  return call.Write(stream, reply);
}

}  // namespace

absl::Status StreamDuplicates(
    Call& call, const State& state, const v1::FindDuplicatesRequest& request,
    grpc::ServerWriter<v1::FindDuplicatesResponse>& stream) {
  if (!request.has_max_distance())
    return Invalid("finding duplicates needs a maximum distance");
  ASSIGN_OR_RETURN(const double max_distance,
                   MaxDistanceFrom(request.max_distance()));
  ASSIGN_OR_RETURN(const std::optional<Filter> filter,
                   FilterFrom(request, state, call.backend().limits));
  Scope scope;
  std::vector<std::string> warnings;
  std::shared_ptr<const State> gathered;
  if (state.shards != nullptr) {
    // The nodes apply the filter, and send only what passes it.
    std::optional<std::string> text;
    if (request.has_filter()) text = request.filter();
    ASSIGN_OR_RETURN(gathered, state.shards->Gather(
                                   state, text, call.cancelled(), warnings));
  } else if (filter.has_value()) {
    scope.filter = &*filter;
    warnings = filter->Warnings(state.snapshot);
  }
  const Snapshot& snapshot =
      gathered != nullptr ? gathered->snapshot : state.snapshot;
  v1::FindDuplicatesResponse reply;
  AddStrings(warnings, *reply.mutable_warnings());
  Job job(call.backend().runtime, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  ASSIGN_OR_RETURN(const DocSet documents, Select(snapshot, scope, job));
  Clusters clusters;
  const auto report = [&](std::span<const DuplicatePair> pairs, size_t done) {
    if (request.clusters()) {
      for (const DuplicatePair& pair : pairs) clusters.Join(pair.a, pair.b);
      pairs = {};
    }
    SetProgress(done, documents.size(), *reply.mutable_progress());
    return job.WhileIdle(
        [&] { return SendPairs(call, snapshot, pairs, reply, stream); });
  };
  if (!reply.warnings().empty()) RETURN_IF_ERROR(report({}, 0));
  ASSIGN_OR_RETURN(
      const FailedPairs failed,
      FindDuplicates(snapshot, documents.List(), max_distance, job, report));
  if (request.clusters()) {
    RETURN_IF_ERROR(job.WhileIdle(
        [&] { return SendClusters(call, snapshot, clusters, reply, stream); }));
  }
  return failed.status();
}

}  // namespace barrow
