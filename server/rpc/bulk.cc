#include "server/rpc/bulk.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "index/search/duplicates.h"
#include "index/search/selection.h"
#include "index/search/tuner.h"
#include "index/segments/runs.h"
#include "server/collections/writes.h"
#include "server/rpc/searching.h"

namespace barrow {
namespace {

constexpr int kQueriesPerThread = 32;
constexpr size_t kCellsPerReply = kReplyBytes / sizeof(double);
constexpr size_t kSampledQueries = 300;
constexpr double kDefaultRecall = 0.95;

void SetProgress(size_t done, size_t total, v1::Progress& progress) {
  progress.set_done(static_cast<int64_t>(done));
  progress.set_total(static_cast<int64_t>(total));
}

// Computes and sends the rows of one matrix.
class MatrixWriter {
 public:
  MatrixWriter(Call& call, const State& state, const NamedEstimator& named,
               const Metric& metric, Job& job,
               grpc::ServerWriter<v1::MatrixResponse>& stream)
      : call_(call),
        state_(state),
        named_(named),
        metric_(metric),
        job_(job),
        stream_(stream),
        columns_(state.snapshot.ById()) {}

  absl::Status Run(
      const google::protobuf::RepeatedPtrField<v1::Query>& queries) {
    const Snapshot& snapshot = state_.snapshot;
    symmetric_ =
        queries.empty() && named_.kind->symmetric && metric_.balanced();
    const size_t rows = queries.empty() ? columns_.size() : queries.size();
    total_ = symmetric_ ? rows * (rows + 1) / 2 : rows * columns_.size();
    for (size_t next = 0; next < columns_.size();) {
      v1::MatrixResponse reply;
      for (size_t bytes = 0; next < columns_.size() && bytes < kReplyBytes;
           ++next) {
        reply.add_column_ids(std::string(snapshot.id(columns_[next])));
        bytes += snapshot.id(columns_[next]).size() + 4;
      }
      RETURN_IF_ERROR(Send(reply));
    }
    for (size_t row = 0; row < rows; ++row) {
      if (queries.empty()) {
        RETURN_IF_ERROR(
            SendRow(row, Measure::CopyOf(snapshot.bag(columns_[row]))));
        continue;
      }
      Strangers strangers;
      absl::StatusOr<Side> side =
          SideFrom(queries[static_cast<int>(row)], &state_,
                   call_.backend().limits, strangers);
      v1::MatrixResponse reply;
      if (!side.ok())
        SetFailure(static_cast<int>(row), side.status(),
                   *reply.mutable_failure());
      RETURN_IF_ERROR(side.ok() ? SendRow(row, std::move(side->measure))
                                : Send(reply));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status Send(v1::MatrixResponse& reply) {
    reply.set_symmetric(symmetric_);
    SetProgress(done_, total_, *reply.mutable_progress());
    return job_.WhileIdle([&] { return call_.Write(stream_, reply); });
  }

  absl::Status SendRow(size_t row, Measure measure) {
    const size_t first = symmetric_ ? row : 0;
    std::vector<double> values(columns_.size() - first, kInfinity);
    if (!measure.counts.empty())
      RETURN_IF_ERROR(Fill(std::move(measure), first, values));
    for (size_t sent = 0; sent < values.size(); sent += kCellsPerReply) {
      const auto part = std::span(values).subspan(
          sent, std::min(kCellsPerReply, values.size() - sent));
      v1::MatrixResponse reply;
      reply.mutable_row()->set_index(static_cast<int64_t>(row));
      reply.mutable_row()->set_first_column(static_cast<int64_t>(first + sent));
      reply.mutable_row()->mutable_values()->Add(part.begin(), part.end());
      done_ += part.size();
      RETURN_IF_ERROR(Send(reply));
    }
    return absl::OkStatus();
  }

  absl::Status Fill(Measure measure, size_t first,
                    std::vector<double>& values) {
    const Snapshot& snapshot = state_.snapshot;
    std::vector<size_t> order;
    for (size_t column = first; column < columns_.size(); ++column) {
      if (snapshot.bag(columns_[column]).size > 0) order.push_back(column);
    }
    if (order.empty()) return absl::OkStatus();
    std::ranges::sort(order, {},
                      [&](size_t column) { return PlaceOf(columns_[column]); });
    std::vector<Candidate> candidates(order.size());
    std::ranges::transform(order, candidates.begin(),
                           [&](size_t column) { return columns_[column]; });
    const Query query(std::move(measure), metric_, snapshot.rule());
    QueryContext context(snapshot, query, job_);
    RETURN_IF_ERROR(named_.estimator->Prepare(context)->ScoreAll(candidates));
    for (size_t k = 0; k < order.size(); ++k)
      values[order[k] - first] = candidates[k].score;
    return absl::OkStatus();
  }

  Call& call_;
  const State& state_;
  const NamedEstimator& named_;
  const Metric metric_;
  Job& job_;
  grpc::ServerWriter<v1::MatrixResponse>& stream_;
  const std::vector<Candidate> columns_;
  bool symmetric_ = false;
  size_t done_ = 0;
  size_t total_ = 0;
};

void SetPoint(const TunedCascade& tuned, v1::TuneResponse::Point& point) {
  point.set_cascade(tuned.cascade);
  point.set_recall(tuned.recall);
  point.set_ms(tuned.ms);
}

}  // namespace

absl::Status StreamBatchSearch(
    Call& call, const State& state, const v1::BatchSearchRequest& request,
    grpc::ServerWriter<v1::BatchSearchResponse>& stream) {
  const Backend& backend = call.backend();
  ASSIGN_OR_RETURN(const Searcher searcher,
                   Searcher::Create(backend, state, request.options()));
  const int group = kQueriesPerThread * backend.pool.options().threads;
  Job job(backend.pool, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  for (int first = 0; first < request.queries_size(); first += group) {
    std::vector<v1::BatchSearchResponse> replies(
        std::min(group, request.queries_size() - first));
    RETURN_IF_ERROR(job.ParallelFor(replies.size(), 1, [&](size_t k, size_t) {
      const int index = first + static_cast<int>(k);
      const Stopwatch watch;
      // Each query has its own deadline, on the turn that this thread holds.
      Job own(backend.pool, call.Search());
      const absl::Status status = searcher.Search(request.queries(index), own,
                                                  *replies[k].mutable_result());
      if (status.ok()) {
        searcher.Finish(watch.ms(), *replies[k].mutable_result());
      } else {
        SetFailure(index, status, *replies[k].mutable_failure());
      }
      return absl::OkStatus();
    }));
    RETURN_IF_ERROR(job.WhileIdle([&] {
      for (const v1::BatchSearchResponse& reply : replies)
        RETURN_IF_ERROR(call.Write(stream, reply));
      return absl::OkStatus();
    }));
  }
  return absl::OkStatus();
}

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
  Job job(call.backend().pool, call.Work(Job::Kind::kRequest));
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

absl::Status StreamMatrix(Call& call, const State& state,
                          const v1::MatrixRequest& request,
                          grpc::ServerWriter<v1::MatrixResponse>& stream) {
  ASSIGN_OR_RETURN(const Metric metric,
                   MetricFrom(request.metric(), state.snapshot.free()));
  ASSIGN_OR_RETURN(
      const NamedEstimator named,
      ParseEstimator(request.estimator().empty() ? "exact"
                                                 : request.estimator()));
  RETURN_IF_ERROR(named.CheckServes(metric, state.snapshot.free(), true));
  Job job(call.backend().pool, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  return MatrixWriter(call, state, named, metric, job, stream)
      .Run(request.queries());
}

absl::Status StreamTuning(Call& call, Collection& collection,
                          const v1::TuneRequest& request,
                          grpc::ServerWriter<v1::TuneResponse>& stream) {
  const int k =
      request.has_k() ? request.k() : static_cast<int>(SearchGoal().k);
  if (k < 1) return Invalid("k is %d; it must be at least 1", k);
  v1::TuneResponse result;
  {
    const std::shared_ptr<const State> state = collection.state();
    Job job(call.backend().pool, call.Work(Job::Kind::kRequest));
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
        SetFailure(q, side.status(), *result.add_failures());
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
    mutation.mutable_tune()->set_k(k);
    mutation.mutable_tune()->set_cascade(result.best().cascade());
    RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  return call.Write(stream, result);
}

}  // namespace barrow
