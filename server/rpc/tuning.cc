#include <utility>
#include <vector>

#include "index/search/tuner.h"
#include "server/collections/writes.h"
#include "server/rpc/bulk.h"
#include "server/rpc/convert.h"

namespace barrow {
namespace {

constexpr size_t kSampledQueries = 300;
constexpr double kDefaultRecall = 0.95;

void SetPoint(const TunedCascade& tuned, v1::TuneResponse::Point& point) {
  point.set_cascade(tuned.cascade);
  point.set_recall(tuned.recall);
  point.set_ms(tuned.ms);
}

}  // namespace

absl::Status StreamTuning(Call& call, Collection& collection,
                          const v1::TuneRequest& request,
                          grpc::ServerWriter<v1::TuneResponse>& stream) {
  ASSIGN_OR_RETURN(const size_t k, KFrom(request.has_k(), request.k()));
  v1::TuneResponse result;
  {
    const std::shared_ptr<const State> state = collection.state();
    Job job(call.backend().runtime, call.Work(Job::Kind::kRequest));
    RETURN_IF_ERROR(job.Start());
    std::vector<TuningQuery> queries;
    if (request.queries().empty())
      queries = SampleQueries(state->snapshot, kSampledQueries);
    for (int q = 0; q < request.queries_size(); ++q) {
      RETURN_IF_ERROR(job.Check());
      Strangers strangers;
      if (absl::StatusOr<Side> side =
              SideFrom(request.queries(q), state.get(), call.backend().limits,
                       strangers);
          side.ok()) {
        queries.push_back({std::move(side->measure),
                           LikedDocument(request.queries(q), state->snapshot)});
      } else {
        RETURN_IF_ERROR(SetFailure(q, side.status(), *result.add_failures()));
      }
    }
    if (queries.empty() && !result.failures().empty())
      return Invalid("no query can be used: %s", result.failures(0).message());
    const auto report = [&](size_t done, size_t total) {
      v1::TuneResponse reply;
      SetProgress(done, total, *reply.mutable_progress());
      return job.WhileIdle([&] { return call.Write(stream, reply); });
    };
    ASSIGN_OR_RETURN(
        const Tuning tuning,
        Tune(state->snapshot, queries, k,
             request.has_recall() ? request.recall() : kDefaultRecall, job,
             report));
    SetPoint(tuning.best, *result.mutable_best());
    for (const TunedCascade& point : tuning.frontier)
      SetPoint(point, *result.add_frontier());
  }
  {
    ASSIGN_OR_RETURN(Collection::Writer writer, collection.Write());
    stored::Mutation mutation;
    mutation.mutable_tune()->set_k(static_cast<int>(k));
    mutation.mutable_tune()->set_cascade(result.best().cascade());
    RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  return call.Write(stream, result);
}

}  // namespace barrow
