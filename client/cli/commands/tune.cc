#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/status.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/flag_groups/reading.h"
#include "client/cli/flag_groups/selection.h"
#include "client/cli/hits.h"
#include "client/cli/progress_bar.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/cli/text_table.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

constexpr Command::Help kTuneHelp = {
    "tune", "Choose the cascade that W1's fast mode runs, to meet a recall",
    "barrow tune news -k 10 --recall 0.95"};

struct TuneOptions {
  int k = 10;
  std::optional<double> recall;
  QueryFile queries;
};

using Point = v1::TuneResponse::Point;

void PrintAsTable(int k, const v1::TuneResponse& result) {
  const std::string& best = result.best().cascade();
  Table table;
  table.Add({"", "recall", "ms", "cascade"});
  for (const Point& point : result.frontier()) {
    table.Add({point.cascade() == best ? "*" : "",
               absl::StrFormat("%.3f", point.recall()),
               absl::StrFormat("%.2f", point.ms()), point.cascade()});
  }
  table.Print();
  if (best == "exact") {
    PrintLine(absl::StrFormat(
        "Exact mode is the fastest way to that recall, so --mode fast -k %d "
        "now uses it.",
        k));
  } else {
    PrintLine(absl::StrFormat(
        "--mode fast -k %d now runs the cascade marked *, which has a margin "
        "for new queries.",
        k));
  }
}

class TuneCommand final : public ClientCommand {
 public:
  TuneCommand() : ClientCommand(kTuneHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    AddHitCountFlag(flags, Into(options_.k));
    flags.Real("--recall", "The share of true neighbours to find (0.95)",
               Into(options_.recall));
    AddQueryFileFlags(flags,
                      "Typical queries (default: a sample of the documents)",
                      options_.queries);
  }

  absl::Status RunWith(Session& session) override {
    v1::TuneRequest request;
    request.set_collection(collection());
    request.set_k(options_.k);
    if (options_.recall.has_value()) request.set_recall(*options_.recall);
    if (!options_.queries.path.empty()) {
      RETURN_IF_ERROR(AddQueries(session, request));
    }

    ASSIGN_OR_RETURN(const v1::Collection tuned,
                     session.client().GetCollection(collection()));
    if (MetricKindIn(tuned, {}) != v1::Metric::W1)
      PrintWarning(
          "only the metric w1 is tuned, and it is not this collection's "
          "default; search with --metric w1 --mode fast");

    ProgressBar bar("Tuning");
    return session.client().Tune(request, [&](const v1::TuneResponse& reply) {
      for (const v1::Failure& failure : reply.failures()) {
        ReportFailure(sent_.at(failure.index()), StatusOf(failure), json(),
                      session);
      }
      if (reply.has_best()) {
        PrintResult(reply);
        session.CountDone();
      } else {
        bar.Update(reply.progress().done(), reply.progress().total());
      }
      return absl::OkStatus();
    });
  }

  absl::Status AddQueries(Session& session, v1::TuneRequest& request) {
    RETURN_IF_ERROR(ForEachQuery(options_.queries, [&](NamedQuery named) {
      if (named.query.ok()) {
        *request.add_queries() = *std::move(named.query);
        sent_.push_back(std::move(named.name));
      } else {
        ReportFailure(named.name, named.query.status(), json(), session);
      }
      return absl::OkStatus();
    }));
    if (sent_.empty()) return NoQueriesError(options_.queries);
    return absl::OkStatus();
  }

  void PrintResult(const v1::TuneResponse& result) const {
    if (json()) {
      PrintLine(TuningJson(options_.k, result).str());
    } else {
      PrintAsTable(options_.k, result);
    }
  }

  TuneOptions options_;
  std::vector<QueryName> sent_;  // In the order of the request's queries.
};

}  // namespace

std::unique_ptr<Command> MakeTuneCommand() {
  return std::make_unique<TuneCommand>();
}

}  // namespace barrow
