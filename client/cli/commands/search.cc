#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/flag_groups/metric.h"
#include "client/cli/flag_groups/reading.h"
#include "client/cli/flag_groups/selection.h"
#include "client/cli/hits.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

constexpr Command::Help kSearchHelp = {
    "search", "Find the nearest records or passages",
    "barrow search news \"shuttle launch delayed\" -k 5 --metric cover"};

struct SearchCommandOptions {
  // One of these three gives the queries.
  std::optional<std::string> text;
  std::optional<std::string> like;
  QueryFile queries;

  bool batch = false;
  bool explain = false;
  bool highlight = false;
  v1::SearchOptions search;
};

// W1 suits a query badly once the documents are this many times its size.
constexpr int kFarShorter = 5;
// The most that Protobuf adds to a query in a batch: its tag and its length.
constexpr size_t kFramingBytes = 8;

// Splits a list at commas, but not at those written as "\,".
void AddItems(const std::string& list, Strings& items) {
  // An argument cannot hold a NUL, so one can stand for an escaped comma.
  const absl::string_view nul("\0", 1);
  const std::string marked = absl::StrReplaceAll(list, {{"\\,", nul}});
  for (const absl::string_view item :
       absl::StrSplit(marked, ',', absl::SkipEmpty())) {
    items.Add(absl::StrReplaceAll(item, {{nul, ","}}));
  }
}

// Runs queries, alone or in batches, and prints their results in order.
class SearchRun {
 public:
  SearchRun(Session& session, const v1::Collection& collection,
            const v1::SearchOptions& options, bool json)
      : session_(session),
        collection_(collection),
        json_(json),
        printer_(collection, options) {
    single_.set_collection(collection.name());
    *single_.mutable_options() = json ? options : printer_.OptionsToSend();
    batch_.set_collection(collection.name());
    *batch_.mutable_options() = single_.options();
  }

  absl::Status RunAlone(const NamedQuery& named) {
    if (!named.query.ok()) return Show(named.name, named.query.status());
    *single_.mutable_query() = *named.query;
    return Show(named.name, session_.client().Search(single_));
  }

  absl::Status RunFile(const QueryFile& file, bool in_batches) {
    ASSIGN_OR_RETURN(batch_limit_, session_.BatchBytes());
    // An empty batch checks the options, so that a mistake is reported once.
    RETURN_IF_ERROR(SendBatch());
    RETURN_IF_ERROR(ForEachQuery(file, [&](NamedQuery named) {
      return in_batches ? AddToBatch(std::move(named)) : RunAlone(named);
    }));
    return Flush();
  }

 private:
  absl::Status AddToBatch(NamedQuery named) {
    const size_t bytes =
        named.query.ok() ? named.query->ByteSizeLong() + kFramingBytes : 0;
    if (!named.query.ok() || bytes > batch_limit_) {
      RETURN_IF_ERROR(Flush());
      return RunAlone(named);
    }
    if (batch_bytes_ + bytes > batch_limit_) RETURN_IF_ERROR(Flush());
    batch_.add_queries()->Swap(&*named.query);
    batch_bytes_ += bytes;
    batch_names_.push_back(std::move(named.name));
    return absl::OkStatus();
  }

  absl::Status Flush() {
    return batch_names_.empty() ? absl::OkStatus() : SendBatch();
  }

  absl::Status SendBatch() {
    size_t answered = 0;
    const auto show = [&](const v1::BatchSearchResponse& reply) {
      const QueryName& name = batch_names_.at(answered);
      ++answered;
      if (reply.has_result()) return Show(name, reply.result());
      return Show(name, StatusOf(reply.failure()));
    };
    RETURN_IF_ERROR(session_.client().BatchSearch(batch_, show));
    batch_.clear_queries();
    batch_names_.clear();
    batch_bytes_ = 0;
    return absl::OkStatus();
  }

  absl::Status Show(const QueryName& name,
                    const absl::StatusOr<v1::SearchResponse>& response) {
    if (IsFatal(response.status())) return response.status();
    if (!response.ok()) {
      ReportFailure(name, response.status(), json_, session_);
      return absl::OkStatus();
    }
    if (json_) {
      PrintLine(HitsJson(name.id, single_.options(), *response));
    } else {
      if (!name.place.empty()) PrintHeading(name);
      printer_.Print(*response);
      if (!ModelReadsQueries(collection_, single_.options().metric()))
        WarnOfUnknownTerms(response->unknown_terms());
    }
    session_.CountDone();
    session_.Warn(response->warnings());
    HintIfShort(response->query_points());
    return OutputStatus();
  }

  void PrintHeading(const QueryName& name) const {
    if (session_.done() > 0) PrintLine("");
    PrintLine("Query " + Printable(name.id));
  }

  void HintIfShort(int query_points) {
    const bool is_w1 =
        MetricKindIn(collection_, single_.options().metric()) == v1::Metric::W1;
    const bool has_terms = collection_.kind() != v1::Collection::FREE;
    const bool is_short =
        query_points * kFarShorter < collection_.mean_points();
    if (hinted_ || !is_w1 || !has_terms || !is_short) return;
    hinted_ = true;
    PrintNote(absl::StrFormat(
        "hint: a query has %s and the documents have about %.0f; "
        "--metric cover suits short queries better",
        Counted(query_points, "term"), collection_.mean_points()));
  }

  Session& session_;
  const v1::Collection& collection_;
  const bool json_;
  const HitPrinter printer_;
  bool hinted_ = false;

  v1::SearchRequest single_;
  v1::BatchSearchRequest batch_;
  std::vector<QueryName> batch_names_;
  size_t batch_bytes_ = 0;
  size_t batch_limit_ = 0;
};

class SearchCommand final : public ClientCommand {
 public:
  SearchCommand() : ClientCommand(kSearchHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    AddQueryFlags(flags);
    AddRankingFlags(flags);
    AddScopeFlags(flags);
    AddOutputFlags(flags);
  }

  void AddQueryFlags(Flags& flags) {
    flags.Operand("TEXT", "The query", Into(options_.text));
    flags
        .Text("--like", "Or a stored record, which is left out of the hits",
              Into(options_.like))
        .ValueName("ID");
    AddQueryFileFlags(flags, "Or a file of queries, run one after another",
                      options_.queries);
    flags.Switch("--batch", "Run the file's queries side by side",
                 options_.batch);
  }

  void AddRankingFlags(Flags& flags) {
    v1::SearchOptions& search = options_.search;
    AddHitCountFlag(flags, [&](int k) { search.set_k(k); });
    flags.Whole("--offset", 0, INT32_MAX,
                "Skip so many of the nearest hits (0)",
                [&](uint64_t n) { search.set_offset(static_cast<int>(n)); });
    flags
        .Text("--group-by",
              "Keep the best hit for each value of a field, or of id",
              [&](const std::string& field) { search.set_group_by(field); })
        .ValueName("FIELD");
    // In the order of the API's enum, in which 0 means "not given".
    flags.Choice("--mode", {"exact", "fast"},
                 "Proven, or nearly always right (exact)", [&](int k) {
                   search.set_mode(static_cast<v1::SearchOptions::Mode>(k + 1));
                 });
    flags
        .Text("--cascade",
              "Run just these stages, such as quadtree:424,flowtree:9,exact",
              [&](const std::string& spec) { search.set_cascade(spec); })
        .ValueName("SPEC");
    AddMetricFlags(flags, *search.mutable_metric());
  }

  void AddScopeFlags(Flags& flags) {
    v1::SearchOptions& search = options_.search;
    AddMaxDistanceFlag(flags, [&](double d) { search.set_max_distance(d); });
    flags
        .Real("--min-score",
              "The least score, from 0 to 1, in cover and hybrid",
              [&](double score) { search.set_min_score(score); })
        .ValueName("S");
    AddFilterFlag(flags,
                  [&](const std::string& text) { search.set_filter(text); });
    flags
        .Repeated("--ids",
                  "Only these documents; write a comma in an id as \\,",
                  [&](const std::string& list) {
                    AddItems(list, *search.mutable_ids()->mutable_values());
                  })
        .ValueName("ID,...");
  }

  void AddOutputFlags(Flags& flags) {
    flags
        .Repeated("--fields", "Fields to show with each hit",
                  [this](const std::string& list) {
                    AddItems(list, *options_.search.mutable_fields());
                  })
        .ValueName("NAME,...");
    flags.Switch("--highlight", "Mark the words that answer the query's",
                 options_.highlight);
    flags.Whole("--context", 0, INT32_MAX,
                "Add the text of so many passages on each side (0)",
                [this](uint64_t n) {
                  options_.search.set_context(static_cast<int>(n));
                });
    AddExplainFlag(flags, options_.explain);
  }

  absl::Status FinishParsing(Flags& /*flags*/) override {
    int sources = 0;
    if (options_.text.has_value()) ++sources;
    if (options_.like.has_value()) ++sources;
    if (!options_.queries.path.empty()) ++sources;
    if (sources != 1) return Invalid("give one of TEXT, --like and --queries");
    return absl::OkStatus();
  }

  absl::Status RunWith(Session& session) override {
    options_.search.set_explain(options_.explain);
    options_.search.set_highlight(options_.highlight);
    ASSIGN_OR_RETURN(const v1::Collection searched,
                     session.client().GetCollection(collection()));
    SearchRun run(session, searched, options_.search, json());
    if (options_.queries.path.empty()) return run.RunAlone(OnlyQuery());
    return run.RunFile(options_.queries, options_.batch);
  }

  NamedQuery OnlyQuery() const {
    v1::Query query;
    if (options_.like.has_value()) {
      query.set_like(*options_.like);
      return {{.id = *options_.like, .place = ""}, query};
    }
    query.set_text(*options_.text);
    return {{.id = *options_.text, .place = ""}, query};
  }

  SearchCommandOptions options_;
};

}  // namespace

std::unique_ptr<Command> MakeSearchCommand() {
  return std::make_unique<SearchCommand>();
}

}  // namespace barrow
