#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/files.h"
#include "client/cli/flag_groups/metric.h"
#include "client/cli/flag_groups/reading.h"
#include "client/cli/matrix_file.h"
#include "client/cli/progress_bar.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

constexpr Command::Help kMatrixHelp = {
    "matrix", "Write all distances as a NumPy matrix",
    "barrow matrix news --out distances.npy"};

struct MatrixOptions {
  std::string out;
  QueryFile queries;
  std::string estimator;
  v1::Metric metric;
};

class MatrixCommand final : public ClientCommand {
 public:
  MatrixCommand() : ClientCommand(kMatrixHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    flags.Path("--out", "The matrix; the ids go to FILE.ids.json", options_.out)
        .ValueName("FILE.npy")
        .Required();
    AddQueryFileFlags(flags, "The rows (default: the documents)",
                      options_.queries);
    AddEstimatorFlag(flags, options_.estimator);
    AddMetricFlags(flags, options_.metric);
  }

  absl::Status RunWith(Session& session) override {
    v1::MatrixRequest request;
    request.set_collection(collection());
    request.set_estimator(options_.estimator);
    *request.mutable_metric() = options_.metric;
    if (!options_.queries.path.empty()) RETURN_IF_ERROR(AddQueries(request));

    ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> file,
                     OutputFile::Create(options_.out));
    ProgressBar bar("Computing");
    RETURN_IF_ERROR(
        session.client().Matrix(request, [&](const v1::MatrixResponse& reply) {
          bar.Update(reply.progress().done(), reply.progress().total());
          return Store(reply, *file, session);
        }));
    MatrixFile matrix(*file, rows(), columns());
    if (symmetric_) RETURN_IF_ERROR(matrix.Mirror());
    RETURN_IF_ERROR(matrix.WriteHeader());
    RETURN_IF_ERROR(file->Commit());
    RETURN_IF_ERROR(WriteIds());

    session.CountDone(rows() - session.failed());
    PrintSummary();
    return absl::OkStatus();
  }

  absl::Status AddQueries(v1::MatrixRequest& request) {
    RETURN_IF_ERROR(ForEachQuery(options_.queries, [&](NamedQuery named) {
      // A bad query goes as an empty one, which fails and so keeps its row.
      v1::Query& query = *request.add_queries();
      if (named.query.ok()) query.Swap(&*named.query);
      queries_.push_back(std::move(named));
      return absl::OkStatus();
    }));
    if (queries_.empty()) return NoQueriesError(options_.queries);
    return absl::OkStatus();
  }

  // The server sends all column ids before any row.
  absl::Status Store(const v1::MatrixResponse& reply, OutputFile& file,
                     Session& session) {
    column_ids_.insert(column_ids_.end(), reply.column_ids().begin(),
                       reply.column_ids().end());
    column_passages_.insert(column_passages_.end(),
                            reply.column_passages().begin(),
                            reply.column_passages().end());
    session.Warn(reply.warnings());
    symmetric_ = reply.symmetric();
    MatrixFile matrix(file, rows(), columns());
    if (reply.has_failure()) {
      const int64_t row = reply.failure().index();
      const NamedQuery& named = queries_.at(row);
      const absl::Status cause =
          named.query.ok() ? StatusOf(reply.failure()) : named.query.status();
      ReportFailure(named.name, cause, json(), session);
      return matrix.Write(row, 0, std::vector<double>(columns(), NAN));
    }
    const std::span values(reply.row().values().data(),
                           reply.row().values_size());
    for (const double value : values) {
      if (std::isinf(value)) any_infinite_ = true;
    }
    return matrix.Write(reply.row().index(), reply.row().first_column(),
                        values);
  }

  absl::Status WriteIds() const {
    const std::string columns = JsonArray(column_ids_, JsonString);
    const auto id_of = [](const NamedQuery& named) {
      return JsonString(named.name.id);
    };
    JsonObject ids;
    ids.Raw("rows", queries_.empty() ? columns : JsonArray(queries_, id_of));
    ids.Raw("columns", columns);
    if (!column_passages_.empty()) {
      const std::string passages =
          absl::StrCat("[", absl::StrJoin(column_passages_, ", "), "]");
      if (queries_.empty()) ids.Raw("row_passages", passages);
      ids.Raw("column_passages", passages);
    }
    return OutputFile::WriteWhole(IdsPath(), ids.str() + "\n");
  }

  void PrintSummary() const {
    if (any_infinite_) {
      PrintWarning(
          "some documents have no usable term, so their distances are "
          "infinite");
    }
    if (json()) {
      PrintLine(JsonObject()
                    .Integer("rows", rows())
                    .Integer("columns", columns())
                    .Text("out", options_.out)
                    .Text("ids", IdsPath())
                    .str());
    } else {
      PrintLine(Printable(
          absl::StrFormat("Wrote %d x %d distances to %s, and the ids to %s.",
                          rows(), columns(), options_.out, IdsPath())));
    }
  }

  std::string IdsPath() const {
    return absl::StrCat(absl::StripSuffix(options_.out, ".npy"), ".ids.json");
  }
  int64_t columns() const { return std::ssize(column_ids_); }
  int64_t rows() const {
    return queries_.empty() ? columns() : std::ssize(queries_);
  }

  MatrixOptions options_;
  std::vector<NamedQuery> queries_;  // Empty if the rows are the documents.
  std::vector<std::string> column_ids_;
  std::vector<int> column_passages_;  // Empty if the columns are records.
  bool symmetric_ = false;  // Then the server sends only the upper triangle.
  bool any_infinite_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeMatrixCommand() {
  return std::make_unique<MatrixCommand>();
}

}  // namespace barrow
