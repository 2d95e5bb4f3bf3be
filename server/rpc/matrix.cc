#include <algorithm>
#include <utility>
#include <vector>

#include "index/segment/runs.h"
#include "server/collections/writes.h"
#include "server/rpc/bulk.h"
#include "server/rpc/convert.h"

namespace barrow {
namespace {

constexpr size_t kCellsPerReply = kReplyBytes / sizeof(double);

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
        RETURN_IF_ERROR(SetFailure(static_cast<int>(row), side.status(),
                                   *reply.mutable_failure()));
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

}  // namespace

absl::Status StreamMatrix(Call& call, const State& state,
                          const v1::MatrixRequest& request,
                          grpc::ServerWriter<v1::MatrixResponse>& stream) {
  ASSIGN_OR_RETURN(const Metric metric,
                   MetricFrom(request.metric(), state.snapshot.free()));
  ASSIGN_OR_RETURN(const NamedEstimator named,
                   EstimatorFrom(request.estimator()));
  RETURN_IF_ERROR(named.CheckServes(metric, state.snapshot.free(), true));
  Job job(call.backend().runtime, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  return MatrixWriter(call, state, named, metric, job, stream)
      .Run(request.queries());
}

}  // namespace barrow
