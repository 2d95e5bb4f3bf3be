#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/flag_groups/metric.h"
#include "client/cli/hits.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_reader.h"
#include "client/formats/json_record.h"
#include "client/formats/json_replies.h"
#include "client/formats/record_reader.h"

namespace barrow {
namespace {

constexpr Command::Help kDistanceHelp = {
    "distance", "Measure the distance within pairs",
    "barrow distance news \"the president spoke\" \"obama addressed the "
    "press\""};

struct DistanceOptions {
  std::vector<std::string> operands;
  std::string pairs;  // A path.
  std::string estimator;
  v1::Metric metric;
  std::optional<double> p;
  bool explain = false;
};

class DistanceCommand final : public ClientCommand {
 public:
  DistanceCommand() : ClientCommand(kDistanceHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    flags.Operands("ARGUMENTS",
                   "COLLECTION TEXT TEXT, or with --pairs just [COLLECTION]",
                   AppendTo(options_.operands));
    flags.Path("--pairs", R"(Lines of {"a": BODY, "b": BODY})", options_.pairs);
    AddEstimatorFlag(flags, options_.estimator);
    AddMetricFlags(flags, options_.metric);
    flags.Real("-p", "The power of the ground cost (1)", Into(options_.p));
    AddExplainFlag(flags, options_.explain);
  }

  absl::Status FinishParsing(Flags& /*flags*/) override {
    const size_t count = options_.operands.size();
    const bool fits = options_.pairs.empty() ? count == 3 : count <= 1;
    if (!fits) return Invalid("give a collection and two texts, or --pairs");
    if (count > 0) set_collection(options_.operands[0]);
    return absl::OkStatus();
  }

  absl::Status RunWith(Session& session) override {
    // A wrong name is then reported once, and not for every pair.
    if (!collection().empty()) {
      ASSIGN_OR_RETURN(const v1::Collection measured,
                       session.client().GetCollection(collection()));
      model_reads_ = ModelReadsQueries(measured, options_.metric);
    }
    v1::DistanceRequest request;
    request.set_collection(collection());
    request.set_estimator(options_.estimator);
    *request.mutable_metric() = options_.metric;
    request.set_explain(options_.explain);
    if (options_.p.has_value()) request.set_p(*options_.p);
    if (!options_.pairs.empty()) return MeasureFile(session, request);

    request.mutable_a()->set_text(options_.operands[1]);
    request.mutable_b()->set_text(options_.operands[2]);
    const QueryName name{.id = options_.operands[1], .place = ""};
    return Show(name, session.client().Distance(request), session);
  }

  // Each pair in turn replaces the two bodies of `request`.
  absl::Status MeasureFile(Session& session, v1::DistanceRequest& request) {
    Meter meter;
    const absl::StatusOr<std::unique_ptr<Input>> input =
        OpenText(options_.pairs, "", meter);
    RETURN_IF_ERROR(Within(options_.pairs, input.status()));
    const ReadOptions reading;
    JsonParser parser;
    const auto measure = [&](int64_t line, std::string& text) {
      QueryName name{.id = absl::StrCat(line),
                     .place = Place{options_.pairs, line}.ToString()};
      const absl::Status parsed = text.size() > reading.most_bytes
                                      ? TooLong(reading)
                                      : parser.Pair(text, request, name.id);
      if (!parsed.ok()) return Show(name, parsed, session);
      return Show(name, session.client().Distance(request), session);
    };
    RETURN_IF_ERROR(SplitJson(**input, reading.most_bytes, measure));
    if (const auto warning = parser.Warning()) PrintWarning(*warning);
    return absl::OkStatus();
  }

  absl::Status Show(const QueryName& name,
                    const absl::StatusOr<v1::DistanceResponse>& response,
                    Session& session) const {
    if (IsFatal(response.status())) return response.status();
    if (!response.ok()) {
      // Each pair of a file keeps its line of the output.
      if (!json() && !name.place.empty()) PrintLine("failed");
      ReportFailure(name, response.status(), json(), session);
      return absl::OkStatus();
    }
    session.CountDone();
    if (json()) {
      PrintLine(DistanceJson(*response, options_.explain));
    } else {
      PrintLine(absl::StrFormat("%.6f", response->distance()));
      if (response->has_parts()) PrintParts(response->parts());
      PrintFlows(response->flows());
      if (!model_reads_) WarnOfUnknownTerms(response->unknown_terms());
    }
    session.Warn(response->warnings());
    return OutputStatus();
  }

  DistanceOptions options_;
  bool model_reads_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeDistanceCommand() {
  return std::make_unique<DistanceCommand>();
}

}  // namespace barrow
