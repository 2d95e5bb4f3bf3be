// The routes that measure distances, and that show what a text becomes.

#include <string>
#include <utility>
#include <vector>

#include "barrow/v1/search_service.pb.h"
#include "base/text.h"
#include "client/formats/json_replies.h"
#include "server/http/api/option_groups.h"
#include "server/http/api/table.h"

namespace barrow::api {
namespace {

class Distance final : public Operation {
  void Declare(Options& options) override {
    AddQuery(options, "a", "The side that is treated as the query",
             *request_.mutable_a())
        .Required();
    AddQuery(options, "b", "The side that is treated as the document",
             *request_.mutable_b())
        .Required();
    AddEstimator(options, request_);
    AddMetric(options, *request_.mutable_metric());
    options.Real("p", "The power of the ground cost (1)",
                 [&](double p) { request_.set_p(p); });
    AddExplain(options, request_);
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    ASSIGN_OR_RETURN(const auto response,
                     call.Ask<v1::DistanceResponse>("Distance", request_));
    return call.Reply(DistanceJson(response, request_.explain()));
  }

  v1::DistanceRequest request_;
};

class Duplicates final : public Operation {
  using Response = v1::FindDuplicatesResponse;

  void Declare(Options& options) override {
    AddMaxDistance(options, request_).Required();
    AddFilter(options, request_);
    options.Switch("clusters", "Return the sets that the pairs connect",
                   [&](bool on) { request_.set_clusters(on); });
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    Response::Cluster cluster;
    const auto send = [&](const Response& reply) {
      call.WarnInHeader(reply.warnings());
      for (const Response::Pair& pair : reply.pairs())
        call.AddLine(PairJson(pair));
      for (const Response::Cluster& part : reply.clusters()) {
        cluster.MergeFrom(part);
        if (!part.continues())
          call.AddLine(ClusterJson(std::exchange(cluster, {})));
      }
      return call.FlushLines();
    };
    return call.EndLines(
        call.Stream<Response>("FindDuplicates", request_, send));
  }

  v1::FindDuplicatesRequest request_;
};

// The first line has the columns, and each other a row or a part of one.
class Matrix final : public Operation {
  void Declare(Options& options) override {
    AddQueries(options, "The rows (default: the documents)",
               *request_.mutable_queries());
    AddEstimator(options, request_);
    AddMetric(options, *request_.mutable_metric());
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    const auto send = [&](const v1::MatrixResponse& reply) {
      Add(reply, call);
      return call.FlushLines();
    };
    const absl::Status status =
        call.Stream<v1::MatrixResponse>("Matrix", request_, send);
    if (status.ok()) EndColumns(call);
    return call.EndLines(status);
  }

  void Add(const v1::MatrixResponse& reply, Call& call) {
    if (!reply.has_row() && !reply.has_failure()) {
      columns_.MergeFrom(reply);
      return;
    }
    EndColumns(call);
    JsonObject json;
    if (reply.has_failure()) {
      json = WithCause(JsonObject().Integer("row", reply.failure().index()),
                       StatusOf(reply.failure()));
    } else {
      json.Integer("row", reply.row().index())
          .Integer("first_column", reply.row().first_column())
          .Raw("values", JsonArray(reply.row().values(), JsonNumber));
    }
    AddWarnings(reply.warnings(), json);
    call.AddLine(json.str());
  }

  void EndColumns(Call& call) {
    if (std::exchange(columns_sent_, true)) return;
    JsonObject json;
    json.Raw("columns", JsonArray(columns_.column_ids(), JsonString));
    if (!columns_.column_passages().empty())
      json.Raw("column_passages",
               JsonArray(columns_.column_passages(), JsonInteger));
    json.Bool("symmetric", columns_.symmetric());
    AddWarnings(columns_.warnings(), json);
    call.AddLine(json.str());
  }

  v1::MatrixRequest request_;
  v1::MatrixResponse columns_;
  bool columns_sent_ = false;
};

class Analyze final : public Operation {
  void Declare(Options& options) override {
    options
        .Text("text", "The text",
              [&](const std::string& text) { request_.set_text(text); })
        .Required();
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    ASSIGN_OR_RETURN(const auto response,
                     call.Ask<v1::AnalyzeResponse>("Analyze", request_));
    return call.Reply(AnalysisJson(response));
  }

  v1::AnalyzeRequest request_;
};

}  // namespace

std::vector<Route> ComparingRoutes() {
  using Body = Route::Body;
  using Reply = Route::Reply;
  return {{"POST", "/api/collections/{name}/distance", "distance",
           "Measure the distance within a pair", Role::kRead, Body::kOptions,
           Reply::kJson, "Distance", Make<Distance>},
          {"POST", "/api/distance", "vector_distance",
           "Measure the distance between two bags of vectors", Role::kRead,
           Body::kOptions, Reply::kJson, "Distance", Make<Distance>},
          {"POST", "/api/collections/{name}/duplicates", "duplicates",
           "List all pairs of documents within a distance", Role::kRead,
           Body::kOptions, Reply::kLines, "DuplicatesLine", Make<Duplicates>},
          {"POST", "/api/collections/{name}/matrix", "matrix",
           "Measure each query against each document", Role::kRead,
           Body::kOptions, Reply::kLines, "MatrixLine", Make<Matrix>},
          {"POST", "/api/collections/{name}/analyze", "analyze",
           "Show the terms that a text becomes", Role::kRead, Body::kOptions,
           Reply::kJson, "Analysis", Make<Analyze>}};
}

}  // namespace barrow::api
