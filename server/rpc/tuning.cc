#include <utility>
#include <vector>

#include "index/search/tuner.h"
#include "server/collections/operand_maker.h"
#include "server/collections/writes.h"
#include "server/rpc/bulk.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"

namespace barrow {
namespace {

constexpr size_t kSampledQueries = 300;
constexpr double kDefaultRecall = 0.95;

void SetPoint(const TunedCascade& tuned, v1::TuneResponse::Point& point) {
  point.set_cascade(tuned.cascade);
  point.set_recall(tuned.recall);
  point.set_ms(tuned.ms);
}

// Those that cannot be used are reported in `result`.
absl::StatusOr<std::vector<TuningQuery>> QueriesOf(
    const v1::TuneRequest& request, const State& state, const Limits& limits,
    Job& job, v1::TuneResponse& result) {
  if (request.queries().empty())
    return SampleQueries(state.snapshot, kSampledQueries);
  std::vector<TuningQuery> queries;
  for (int q = 0; q < request.queries_size(); ++q) {
    RETURN_IF_ERROR(job.Check());
    absl::StatusOr<Operand> query =
        OperandMaker(&state, limits).OfQuery(request.queries(q));
    if (query.ok()) {
      queries.push_back({std::move(query->measure), query->document});
    } else {
      RETURN_IF_ERROR(SetFailure(q, query.status(), *result.add_failures()));
    }
  }
  if (queries.empty())
    return Invalid("no query can be used: %s", result.failures(0).message());
  return queries;
}

absl::StatusOr<v1::TuneResponse> FindCascade(
    Call& call, const State& own, const v1::TuneRequest& request, size_t k,
    grpc::ServerWriter<v1::TuneResponse>& stream) {
  ASSIGN_OR_RETURN(
      const std::shared_ptr<const State> whole,
      WithAllDocuments(own, LikedIds(request.queries()), call.cancelled()));
  const State& state = *whole;
  Job job(call.backend().runtime, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  v1::TuneResponse result;
  ASSIGN_OR_RETURN(
      const std::vector<TuningQuery> queries,
      QueriesOf(request, state, call.backend().limits, job, result));
  const auto report = [&](size_t done, size_t total) {
    v1::TuneResponse reply;
    SetProgress(done, total, *reply.mutable_progress());
    return job.WhileIdle([&] { return call.Write(stream, reply); });
  };
  const double recall =
      request.has_recall() ? request.recall() : kDefaultRecall;
  ASSIGN_OR_RETURN(const Tuning tuning,
                   Tune(state.snapshot, queries, k, recall, job, report));
  SetPoint(tuning.best, *result.mutable_best());
  for (const TunedCascade& point : tuning.frontier)
    SetPoint(point, *result.add_frontier());
  return result;
}

absl::Status StoreCascade(Collection& collection, size_t k,
                          const std::string& cascade) {
  ASSIGN_OR_RETURN(Collection::Writer writer, collection.Write());
  stored::Mutation mutation;
  mutation.mutable_tune()->set_k(static_cast<int>(k));
  mutation.mutable_tune()->set_cascade(cascade);
  return writer.Commit(std::move(mutation));
}

}  // namespace

absl::Status StreamTuning(Call& call, Collection& collection,
                          const v1::TuneRequest& request,
                          grpc::ServerWriter<v1::TuneResponse>& stream) {
  ASSIGN_OR_RETURN(const size_t k, KFrom(request.has_k(), request.k()));
  ASSIGN_OR_RETURN(const v1::TuneResponse result,
                   FindCascade(call, *collection.state(), request, k, stream));
  RETURN_IF_ERROR(StoreCascade(collection, k, result.best().cascade()));
  return call.Write(stream, result);
}

}  // namespace barrow
