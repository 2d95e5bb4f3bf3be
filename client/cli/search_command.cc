#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/commands.h"
#include "client/cli/queries.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

// W1 suits a query badly once the documents are this many times its size.
constexpr int kFarShorter = 5;

class SearchRun {
 public:
  SearchRun(const Arguments& arguments, Session& session)
      : arguments_(arguments), session_(session) {
    batch_.set_collection(arguments.collection);
    *batch_.mutable_options() = arguments.search;
    batch_.mutable_options()->set_snippets(!arguments.json);
    request_.set_collection(arguments.collection);
    *request_.mutable_options() = batch_.options();
  }

  absl::Status Start() {
    ASSIGN_OR_RETURN(collection_,
                     session_.client().GetCollection(arguments_.collection));
    if (arguments_.queries.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(batch_limit_, session_.BatchBytes());
    // An empty batch checks the options, so that a mistake is reported once.
    return session_.client().BatchSearch(
        batch_,
        [](const v1::BatchSearchResponse&) { return absl::OkStatus(); });
  }

  absl::Status Add(NamedQuery named) {
    const size_t bytes = named.query.ok() ? named.query->ByteSizeLong() + 8 : 0;
    const bool alone =
        !arguments_.batch || !named.query.ok() || bytes > batch_limit_;
    if (alone || batch_bytes_ + bytes > batch_limit_) RETURN_IF_ERROR(Flush());
    if (!named.query.ok()) return Show(named, named.query.status());
    if (alone) {
      *request_.mutable_query() = *named.query;
      return Show(named, session_.client().Search(request_));
    }
    batch_.add_queries()->Swap(&*named.query);
    batch_bytes_ += bytes;
    waiting_.push_back(std::move(named));
    return absl::OkStatus();
  }

  absl::Status Flush() {
    if (waiting_.empty()) return absl::OkStatus();
    size_t next = 0;
    RETURN_IF_ERROR(session_.client().BatchSearch(
        batch_, [&](const v1::BatchSearchResponse& reply) {
          return reply.has_result()
                     ? Show(waiting_.at(next++), reply.result())
                     : Show(waiting_.at(next++), StatusOf(reply.failure()));
        }));
    waiting_.clear();
    batch_.clear_queries();
    batch_bytes_ = 0;
    return absl::OkStatus();
  }

 private:
  absl::Status Show(const NamedQuery& named,
                    const absl::StatusOr<v1::SearchResponse>& response) {
    if (IsFatal(response.status())) return response.status();
    if (!response.ok()) {
      ReportFailure(arguments_, named, response.status(), session_);
      return absl::OkStatus();
    }
    if (arguments_.json) {
      PrintLine(JsonOf(named.id, arguments_.search, *response));
    } else {
      if (!named.place.empty())
        PrintLine(absl::StrCat(session_.done > 0 ? "\n" : "", "Query ",
                               Printable(named.id)));
      PrintHits(arguments_.search, *response);
      if (!response->unknown_terms().empty())
        PrintWarning("dropped unknown terms: " +
                     QuotedList(response->unknown_terms()));
    }
    ++session_.done;
    const v1::Metric::Kind metric = arguments_.search.metric().kind();
    const bool is_w1 =
        metric == v1::Metric::W1 || metric == v1::Metric::KIND_UNSPECIFIED;
    if (is_w1 && collection_.kind() != v1::Collection::FREE &&
        response->query_points() * kFarShorter < collection_.mean_points() &&
        !std::exchange(hinted_, true)) {
      PrintNote(absl::StrFormat(
          "hint: a query has %d terms and the documents have about %.0f; "
          "--metric cover suits short queries better",
          response->query_points(), collection_.mean_points()));
    }
    return absl::OkStatus();
  }

  const Arguments& arguments_;
  Session& session_;
  v1::Collection collection_;
  v1::SearchRequest request_;
  v1::BatchSearchRequest batch_;
  std::vector<NamedQuery> waiting_;
  size_t batch_bytes_ = 0;
  size_t batch_limit_ = 0;
  bool hinted_ = false;
};

}  // namespace

absl::Status SearchCommand(const Arguments& arguments, Session& session) {
  SearchRun run(arguments, session);
  RETURN_IF_ERROR(run.Start());
  if (arguments.queries.empty()) {
    v1::Query query;
    arguments.like.has_value() ? query.set_like(*arguments.like)
                               : query.set_text(arguments.operands[0]);
    RETURN_IF_ERROR(
        run.Add({query.has_like() ? query.like() : query.text(), "", query}));
  } else {
    RETURN_IF_ERROR(ForEachQuery(arguments, [&](NamedQuery named) {
      return run.Add(std::move(named));
    }));
  }
  return run.Flush();
}

}  // namespace barrow
