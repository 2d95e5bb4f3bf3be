// The routes that search, and that tune fast mode.

#include <string>
#include <vector>

#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "client/formats/json_replies.h"
#include "server/http/api/option_groups.h"
#include "server/http/api/table.h"

namespace barrow::api {
namespace {

void AddRankingOptions(Options& options, v1::SearchOptions& search) {
  options.Count("k", 1, "The number of hits (10)",
                [&](int k) { search.set_k(k); });
  options.Count("offset", 0, "Skip this many of the nearest hits",
                [&](int count) { search.set_offset(count); });
  options.Choice("mode", *v1::SearchOptions::Mode_descriptor(),
                 "Proven, or nearly always right (exact)", [&](int mode) {
                   search.set_mode(static_cast<v1::SearchOptions::Mode>(mode));
                 });
  options.Text("cascade",
               "Run just these stages, such as quadtree:424,flowtree:9,exact",
               [&](const std::string& spec) { search.set_cascade(spec); });
  AddMetric(options, *search.mutable_metric());
}

void AddScopeOptions(Options& options, v1::SearchOptions& search) {
  AddFilter(options, search);
  options.IdList("ids", "Only these records", [&](const Options::Texts& ids) {
    *search.mutable_ids()->mutable_values() = ids;
  });
  AddMaxDistance(options, search);
  options.Real("min_score", "The lowest score, under cover and hybrid",
               [&](double score) { search.set_min_score(score); });
  options.Text("group_by",
               "Keep the best hit for each value of this field, or of id",
               [&](const std::string& field) { search.set_group_by(field); });
}

void AddOutputOptions(Options& options, v1::SearchOptions& search) {
  options.TextList(
      "fields",
      "Fields to return with each hit: title, text, metadata, or * for all "
      "metadata",
      [&](const Options::Texts& names) { *search.mutable_fields() = names; });
  options.Switch("highlight", "Return where each hit matches the query",
                 [&](bool on) { search.set_highlight(on); });
  options.Count("context", 0,
                "Return the text of this many passages on each side",
                [&](int count) { search.set_context(count); });
  options.Switch("snippets", "Return the start of each hit's title and text",
                 [&](bool on) { search.set_snippets(on); });
  AddExplain(options, search);
}

void AddSearchOptions(Options& options, v1::SearchOptions& search) {
  // What someone types into a search box is no fault of the caller's.
  search.set_allow_empty(true);
  AddRankingOptions(options, search);
  AddScopeOptions(options, search);
  AddOutputOptions(options, search);
}

class Search final : public Operation {
  void Declare(Options& options) override {
    AddQuery(options, "query", "What to look for", *request_.mutable_query());
    options.Json("like", SchemaRef("Id"),
                 "Or a stored record, which is left out",
                 [&](std::string& json) -> absl::Status {
                   ASSIGN_OR_RETURN(*request_.mutable_query()->mutable_like(),
                                    options.IdOf(json));
                   return absl::OkStatus();
                 });
    options.RequireEither("query", "like");
    AddSearchOptions(options, *request_.mutable_options());
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    ASSIGN_OR_RETURN(const auto response,
                     call.Ask<v1::SearchResponse>("Search", request_));
    return call.Reply(
        HitsJson(NameOf(request_.query(), 0), request_.options(), response));
  }

  v1::SearchRequest request_;
};

class SearchMany final : public Operation {
  void Declare(Options& options) override {
    AddQueries(options, "What to look for", *request_.mutable_queries())
        .Required();
    AddSearchOptions(options, *request_.mutable_options());
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    int index = 0;
    const auto send = [&](const v1::BatchSearchResponse& reply) {
      const std::string name = NameOf(request_.queries(index), index);
      ++index;
      call.AddLine(reply.has_result()
                       ? HitsJson(name, request_.options(), reply.result())
                       : FailedQueryJson(name, StatusOf(reply.failure())));
      return call.FlushLines();
    };
    return call.EndLines(
        call.Stream<v1::BatchSearchResponse>("BatchSearch", request_, send));
  }

  v1::BatchSearchRequest request_;
};

class Tune final : public Operation {
  void Declare(Options& options) override {
    request_.set_k(kDefaultHits);
    options.Count("k", 1, "The number of hits (10)",
                  [&](int k) { request_.set_k(k); });
    options.Real("recall", "The share of true neighbours to find (0.95)",
                 [&](double share) { request_.set_recall(share); });
    AddQueries(options, "Typical queries (default: a sample of the documents)",
               *request_.mutable_queries());
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    v1::TuneResponse result;
    std::vector<std::string> failures;
    const auto take = [&](const v1::TuneResponse& reply) {
      if (reply.has_best()) result = reply;
      for (const v1::Failure& failure : reply.failures()) {
        if (failures.size() == kMostListedFailures) break;
        const int index = failure.index();
        failures.push_back(FailedQueryJson(
            NameOf(request_.queries(index), index), StatusOf(failure)));
      }
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(call.Stream<v1::TuneResponse>("Tune", request_, take));
    return call.Reply(TuningJson(request_.k(), result)
                          .Raw("failures", JsonArray(failures))
                          .str());
  }

  static constexpr int kDefaultHits = 10;

  v1::TuneRequest request_;
};

}  // namespace

std::vector<Route> SearchRoutes() {
  using Body = Route::Body;
  using Reply = Route::Reply;
  return {{"POST", "/api/collections/{name}/search", "search",
           "Find the nearest documents", Role::kRead, Body::kOptions,
           Reply::kJson, "SearchResult", Make<Search>},
          {"POST", "/api/collections/{name}/search-many", "search_many",
           "Answer many queries, with a line for each, in order", Role::kRead,
           Body::kOptions, Reply::kLines, "SearchLine", Make<SearchMany>},
          {"POST", "/api/collections/{name}/tune", "tune",
           "Make fast mode the fastest cascade that meets a recall",
           Role::kAdmin, Body::kOptions, Reply::kJson, "Tuning", Make<Tune>}};
}

}  // namespace barrow::api
