#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "client/cli/commands.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_reader.h"
#include "client/formats/json_record.h"
#include "client/formats/record_reader.h"

namespace barrow {

absl::Status DistanceCommand(const Arguments& arguments, Session& session) {
  v1::DistanceRequest request;
  request.set_collection(arguments.collection);
  request.set_estimator(arguments.estimator);
  *request.mutable_metric() = arguments.search.metric();
  request.set_explain(arguments.search.explain());
  if (arguments.p.has_value()) request.set_p(*arguments.p);
  if (!arguments.collection.empty())
    RETURN_IF_ERROR(
        session.client().GetCollection(arguments.collection).status());

  const auto measure = [&](const NamedQuery& named,
                           const absl::Status& parsed) {
    const absl::StatusOr<v1::DistanceResponse> response =
        parsed.ok() ? session.client().Distance(request) : parsed;
    if (IsFatal(response.status())) return response.status();
    if (!response.ok()) {
      // Each pair keeps its line of the output.
      if (!arguments.json && !named.place.empty()) PrintLine("failed");
      ReportFailure(arguments, named, response.status(), session);
      return absl::OkStatus();
    }
    ++session.done;
    arguments.json ? PrintLine(JsonOf(*response, request.explain()))
                   : PrintDistance(*response);
    if (!arguments.json && !response->unknown_terms().empty())
      PrintWarning("dropped unknown terms: " +
                   QuotedList(response->unknown_terms()));
    return absl::OkStatus();
  };
  if (arguments.pairs.empty()) {
    request.mutable_a()->set_text(arguments.operands[1]);
    request.mutable_b()->set_text(arguments.operands[2]);
    return measure({arguments.operands[1], "", v1::Query()}, absl::OkStatus());
  }
  Meter meter;
  const absl::StatusOr<std::unique_ptr<Input>> input =
      OpenText(arguments.pairs, "", meter);
  RETURN_IF_ERROR(Within(arguments.pairs, input.status()));
  JsonParser parser;
  return SplitJson(
      **input, arguments.reading.most_bytes,
      [&](int64_t line, std::string& text) {
        NamedQuery named{absl::StrCat(line),
                         Place{arguments.pairs, line}.ToString(), v1::Query()};
        const absl::Status parsed = text.size() > arguments.reading.most_bytes
                                        ? TooLong(arguments.reading)
                                        : parser.Pair(text, request, named.id);
        return measure(named, parsed);
      });
}

}  // namespace barrow
