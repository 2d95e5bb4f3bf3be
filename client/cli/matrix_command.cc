#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/files.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_writer.h"
#include "client/formats/npy.h"

namespace barrow {
namespace {

// A float64 matrix in a .npy file. No more than a tile of it is in memory.
class MatrixFile {
 public:
  MatrixFile(OutputFile& file, int64_t rows, int64_t columns)
      : file_(file),
        header_(NpyMatrixHeader(rows, columns)),
        columns_(columns) {}

  absl::Status Write(int64_t row, int64_t column,
                     std::span<const double> values) {
    return file_.WriteAt(
        Offset(row, column),
        {reinterpret_cast<const char*>(values.data()), values.size_bytes()});
  }

  // Copies the upper triangle of a square matrix to the lower.
  absl::Status Mirror() {
    constexpr int64_t kTile = 512;
    std::vector<double> tile(kTile * kTile);
    std::vector<double> turned(kTile);
    for (int64_t top = 0; top < columns_; top += kTile) {
      for (int64_t left = top; left < columns_; left += kTile) {
        const int64_t height = std::min(kTile, columns_ - top);
        const int64_t width = std::min(kTile, columns_ - left);
        for (int64_t r = 0; r < height; ++r)
          RETURN_IF_ERROR(file_.ReadAt(
              Offset(top + r, left), reinterpret_cast<char*>(&tile[r * kTile]),
              width * sizeof(double)));
        for (int64_t c = 0; c < width; ++c) {
          for (int64_t r = 0; r < height; ++r) turned[r] = tile[r * kTile + c];
          RETURN_IF_ERROR(
              Write(left + c, top,
                    std::span(turned).first(left == top ? c : height)));
        }
      }
    }
    return absl::OkStatus();
  }

  absl::Status WriteHeader() { return file_.WriteAt(0, header_); }

 private:
  int64_t Offset(int64_t row, int64_t column) const {
    return std::ssize(header_) +
           (row * columns_ + column) * int64_t{sizeof(double)};
  }

  OutputFile& file_;
  const std::string header_;
  const int64_t columns_;
};

}  // namespace

absl::Status MatrixCommand(const Arguments& arguments, Session& session) {
  v1::MatrixRequest request;
  request.set_collection(arguments.collection);
  request.set_estimator(arguments.estimator);
  *request.mutable_metric() = arguments.search.metric();
  std::vector<NamedQuery> queries;
  if (!arguments.queries.empty()) {
    RETURN_IF_ERROR(ForEachQuery(arguments, [&](NamedQuery named) {
      // A bad query goes as an empty one, which fails and so keeps its row.
      v1::Query& query = *request.add_queries();
      if (named.query.ok()) query.Swap(&*named.query);
      queries.push_back(std::move(named));
      return absl::OkStatus();
    }));
    if (queries.empty())
      return Invalid("%s: there are no queries in it", arguments.queries);
  }

  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> file,
                   OutputFile::Create(arguments.out));
  std::vector<std::string> columns;
  const auto rows = [&] {
    return queries.empty() ? std::ssize(columns) : std::ssize(queries);
  };
  const auto matrix = [&] {
    return MatrixFile(*file, rows(), std::ssize(columns));
  };
  bool symmetric = false;
  bool infinite = false;
  ProgressBar bar("Computing");
  RETURN_IF_ERROR(
      session.client().Matrix(request, [&](const v1::MatrixResponse& reply) {
        columns.insert(columns.end(), reply.column_ids().begin(),
                       reply.column_ids().end());
        symmetric = reply.symmetric();
        bar.Update(reply.progress().done(), reply.progress().total());
        if (reply.has_failure()) {
          const NamedQuery& named = queries.at(reply.failure().index());
          ReportFailure(arguments, named,
                        named.query.ok() ? StatusOf(reply.failure())
                                         : named.query.status(),
                        session);
          return matrix().Write(reply.failure().index(), 0,
                                std::vector<double>(columns.size(), NAN));
        }
        const std::span values(reply.row().values().data(),
                               reply.row().values_size());
        infinite = infinite || std::ranges::any_of(values, [](double value) {
                     return std::isinf(value);
                   });
        return matrix().Write(reply.row().index(), reply.row().first_column(),
                              values);
      }));
  if (symmetric) RETURN_IF_ERROR(matrix().Mirror());
  RETURN_IF_ERROR(matrix().WriteHeader());

  const std::string ids_path =
      absl::StrCat(absl::StripSuffix(arguments.out, ".npy"), ".ids.json");
  const std::string column_ids = JsonArray(columns, JsonString);
  const std::string row_ids =
      queries.empty() ? column_ids
                      : JsonArray(queries, [](const NamedQuery& named) {
                          return JsonString(named.id);
                        });
  RETURN_IF_ERROR(OutputFile::WriteWhole(
      ids_path,
      JsonObject().Raw("rows", row_ids).Raw("columns", column_ids).str() +
          "\n"));
  RETURN_IF_ERROR(file->Commit());
  session.done = rows() - session.failed;
  if (infinite)
    PrintWarning(
        "some documents have no usable term, so their distances are infinite");
  PrintLine(arguments.json
                ? JsonObject()
                      .Integer("rows", rows())
                      .Integer("columns", std::ssize(columns))
                      .Text("out", arguments.out)
                      .Text("ids", ids_path)
                      .str()
                : Printable(absl::StrFormat(
                      "Wrote %d x %d distances to %s, and the ids to %s.",
                      rows(), columns.size(), arguments.out, ids_path)));
  return absl::OkStatus();
}

}  // namespace barrow
