#include "index/search/matrix.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "server/collections/operand_maker.h"
#include "server/collections/writes.h"
#include "server/rpc/bulk.h"
#include "server/rpc/comparing.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"

namespace barrow {
namespace {

constexpr size_t kCellsPerReply = kReplyBytes / sizeof(double);
// Protobuf's tag and length, for each id.
constexpr size_t kFramingBytes = 4;

// Sends one matrix: its columns' ids, and then its rows.
class MatrixWriter {
 public:
  MatrixWriter(Call& call, const State& state, const DistanceMatrix& matrix,
               Job& job, grpc::ServerWriter<v1::MatrixResponse>& stream)
      : call_(call),
        state_(state),
        matrix_(matrix),
        columns_(matrix.columns()),
        job_(job),
        stream_(stream) {}

  absl::Status SendForDocuments() {
    const size_t count = columns_.size();
    symmetric_ = matrix_.symmetric();
    total_ = symmetric_ ? count * (count + 1) / 2 : count * count;
    RETURN_IF_ERROR(SendColumnIds());
    for (size_t row = 0; row < count; ++row)
      RETURN_IF_ERROR(SendRow(row, matrix_.QueryOf(row)));
    return absl::OkStatus();
  }

  absl::Status SendForQueries(
      const google::protobuf::RepeatedPtrField<v1::Query>& queries) {
    total_ = queries.size() * columns_.size();
    RETURN_IF_ERROR(SendColumnIds());
    for (int row = 0; row < queries.size(); ++row) {
      OperandMaker operands =
          OperandMakerFor(matrix_.metric(), &state_, call_.backend(), job_);
      absl::StatusOr<Operand> query = operands.OfQuery(queries[row]);
      if (query.ok()) {
        warnings_ = operands.warnings();
        RETURN_IF_ERROR(SendRow(row, std::move(query->measure)));
        continue;
      }
      v1::MatrixResponse reply;
      RETURN_IF_ERROR(
          SetFailure(row, query.status(), *reply.mutable_failure()));
      RETURN_IF_ERROR(Send(reply));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status Send(v1::MatrixResponse& reply) {
    reply.set_symmetric(symmetric_);
    AddStrings(std::exchange(warnings_, {}), *reply.mutable_warnings());
    SetProgress(done_, total_, *reply.mutable_progress());
    return job_.WhileIdle([&] { return call_.Write(stream_, reply); });
  }

  absl::Status SendColumnIds() {
    size_t next = 0;
    while (next < columns_.size()) {
      v1::MatrixResponse reply;
      for (size_t bytes = 0; next < columns_.size() && bytes < kReplyBytes;
           ++next) {
        const Snapshot& snapshot = state_.snapshot;
        const Candidate& column = columns_[next];
        const absl::string_view id = snapshot.id(column);
        reply.add_column_ids(std::string(id));
        if (snapshot.segment(column).has_passages())
          reply.add_column_passages(static_cast<int>(snapshot.passage(column)));
        bytes += id.size() + kFramingBytes;
      }
      RETURN_IF_ERROR(Send(reply));
    }
    return absl::OkStatus();
  }

  absl::Status SendRow(size_t row, Measure query) {
    const size_t first = symmetric_ ? row : 0;
    ASSIGN_OR_RETURN(const std::vector<double> values,
                     matrix_.Row(std::move(query), first, job_));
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

  Call& call_;
  const State& state_;
  const DistanceMatrix& matrix_;
  const std::vector<Candidate>& columns_;
  Job& job_;
  grpc::ServerWriter<v1::MatrixResponse>& stream_;
  bool symmetric_ = false;  // If so, each row starts at the diagonal.
  std::vector<std::string> warnings_;  // For the next reply.
  size_t done_ = 0;
  size_t total_ = 0;
};

}  // namespace

absl::Status StreamMatrix(Call& call, const State& own,
                          const v1::MatrixRequest& request,
                          grpc::ServerWriter<v1::MatrixResponse>& stream) {
  ASSIGN_OR_RETURN(
      const std::shared_ptr<const State> whole,
      WithAllDocuments(own, LikedIds(request.queries()), call.cancelled()));
  const State& state = *whole;
  ASSIGN_OR_RETURN(const MetricSpec metric,
                   MetricFrom(request.metric(), &state));
  ASSIGN_OR_RETURN(NamedEstimator estimator,
                   EstimatorFrom(request.estimator()));
  Job job(call.backend().runtime, call.Work(Job::Kind::kRequest));
  RETURN_IF_ERROR(job.Start());
  ASSIGN_OR_RETURN(
      const DistanceMatrix matrix,
      DistanceMatrix::Create(state.snapshot, metric, std::move(estimator)));
  MatrixWriter writer(call, state, matrix, job, stream);
  return request.queries().empty() ? writer.SendForDocuments()
                                   : writer.SendForQueries(request.queries());
}

}  // namespace barrow
