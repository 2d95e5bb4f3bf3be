// The routes that deal in whole collections, and in their aliases.

#include <cfloat>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "base/text.h"
#include "client/formats/json_replies.h"
#include "client/formats/load_report.h"
#include "server/http/api/option_groups.h"
#include "server/http/api/table.h"

namespace barrow::api {
namespace {

class ListCollections final : public Operation {
  absl::Status Run(Call& call) override {
    ASSIGN_OR_RETURN(const auto listed,
                     call.Ask<v1::ListCollectionsResponse>(
                         "ListCollections", v1::ListCollectionsRequest()));
    const auto name_json = [](const std::string& name) {
      return JsonObject().Text("name", name).str();
    };
    return call.Reply(
        JsonObject()
            .Raw("collections", JsonArray(listed.names(), name_json))
            .Raw("aliases", TextsByName(listed.aliases()))
            .str());
  }
};

// For an RPC that takes only a collection's name, and describes it.
template <typename Request>
absl::Status ReplyWithCollection(Call& call, const char* method) {
  Request request;
  request.set_collection(call.name());
  ASSIGN_OR_RETURN(const auto collection,
                   call.Ask<v1::Collection>(method, request));
  return call.Reply(CollectionJson(collection));
}

class DescribeCollection final : public Operation {
  absl::Status Run(Call& call) override {
    return ReplyWithCollection<v1::GetCollectionRequest>(call, "GetCollection");
  }
};

class RebuildCollection final : public Operation {
  absl::Status Run(Call& call) override {
    return ReplyWithCollection<v1::RebuildRequest>(call, "Rebuild");
  }
};

absl::Status ReadEmbedding(Options& options, const std::string& json,
                           v1::Vectors& vectors) {
  ASSIGN_OR_RETURN(const v1::Value vector, options.parser().Value(json));
  const int dimension = vector.list_value().values_size();
  if (dimension == 0) return Invalid("it must be an array of numbers");
  if (vectors.dimension() == 0) vectors.set_dimension(dimension);
  if (dimension != vectors.dimension())
    return Invalid("the vector has %d dimensions, but the first has %d",
                   dimension, vectors.dimension());
  for (const v1::Value& number : vector.list_value().values()) {
    ASSIGN_OR_RETURN(const double coordinate, options.RealOf(JsonOf(number)));
    if (std::abs(coordinate) > FLT_MAX)
      return Invalid("%g is too large for a float", coordinate);
    vectors.add_values(static_cast<float>(coordinate));
  }
  return absl::OkStatus();
}

class CreateCollection final : public Operation {
  void Declare(Options& options) override {
    AddSettings(options, *request_.mutable_settings());
    const auto read = [&](std::string& json) {
      v1::Embeddings& embeddings = *request_.mutable_embeddings();
      RETURN_IF_ERROR(JsonParser().Members(
          json, [&](const std::string& word, std::string& vector) {
            embeddings.add_words(word);
            return Within(
                Quoted(word),
                ReadEmbedding(options, vector, *embeddings.mutable_vectors()));
          }));
      return embeddings.words().empty() ? Invalid("it is empty")
                                        : absl::OkStatus();
    };
    options.Json("embeddings", SchemaRef("Embeddings"),
                 "A vector for each word (default: learn them)", read);
  }

  absl::Status Run(Call& call) override {
    request_.set_collection(call.name());
    request_.set_allow_existing(true);
    ASSIGN_OR_RETURN(auto response, call.Ask<v1::CreateCollectionResponse>(
                                        "CreateCollection", request_));
    for (std::string& warning : SkippedWordWarnings(response))
      response.mutable_collection()->add_warnings(std::move(warning));
    return call.Reply(CollectionJson(response.collection()),
                      response.created() ? kCreated : kOk);
  }

  v1::CreateCollectionRequest request_;
};

class DropCollection final : public Operation {
  absl::Status Run(Call& call) override {
    v1::DropCollectionRequest request;
    request.set_collection(call.name());
    RETURN_IF_ERROR(
        call.Ask<v1::DropCollectionResponse>("DropCollection", request)
            .status());
    return call.Reply(DroppedJson(call.name()));
  }
};

class CopyCollection final : public Operation {
  void Declare(Options& options) override {
    options
        .Text("to", "The copy's name",
              [&](const std::string& name) { request_.set_target(name); })
        .Required();
    AddSettings(options, *request_.mutable_settings());
  }

  absl::Status Run(Call& call) override {
    request_.set_source(call.name());
    v1::CopyResponse totals;
    std::vector<std::string> failures;
    const auto take = [&](const v1::CopyResponse& reply) {
      totals = reply;
      for (const v1::CopyResponse::Refusal& refusal : reply.refusals()) {
        if (failures.size() == kMostListedFailures) break;
        failures.push_back(
            WithCause(JsonObject().Text("id", refusal.id()), StatusOf(refusal))
                .str());
      }
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(call.Stream<v1::CopyResponse>("Copy", request_, take));
    return call.Reply(
        CopiedJson(totals).Raw("failures", JsonArray(failures)).str());
  }

  v1::CopyRequest request_;
};

absl::Status ChangeAlias(Call& call, v1::AliasRequest& request) {
  request.set_name(call.name());
  ASSIGN_OR_RETURN(const auto response,
                   call.Ask<v1::AliasResponse>("Alias", request));
  return call.Reply(AliasJson(call.name(), response),
                    response.previous().empty() ? kCreated : kOk);
}

class SetAlias final : public Operation {
  void Declare(Options& options) override {
    options
        .Text("collection", "What it is to stand for",
              [&](const std::string& name) { request_.set_collection(name); })
        .Required();
    options.Switch("force",
                   "Move it even to a copy that lacks the latest writes",
                   [&](bool on) { request_.set_force(on); });
    options.Switch("catch_up",
                   "Bring such a copy up to date, and move in the same step",
                   [&](bool on) { request_.set_catch_up(on); });
  }

  absl::Status Run(Call& call) override { return ChangeAlias(call, request_); }

  v1::AliasRequest request_;
};

class RemoveAlias final : public Operation {
  absl::Status Run(Call& call) override {
    v1::AliasRequest request;
    request.set_remove(true);
    return ChangeAlias(call, request);
  }
};

}  // namespace

std::vector<Route> CollectionRoutes() {
  using Body = Route::Body;
  using Reply = Route::Reply;
  return {
      {"GET", "/api/collections", "list",
       "Name the collections and the aliases", Role::kRead, Body::kNone,
       Reply::kJson, "CollectionList", Make<ListCollections>},
      {"GET", "/api/collections/{name}", "info", "Describe a collection",
       Role::kRead, Body::kNone, Reply::kJson, "Collection",
       Make<DescribeCollection>},
      {"PUT", "/api/collections/{name}", "create",
       "Make a collection, unless it exists with these settings", Role::kAdmin,
       Body::kOptions, Reply::kJsonOrCreated, "Collection",
       Make<CreateCollection>},
      {"DELETE", "/api/collections/{name}", "drop", "Delete a collection",
       Role::kAdmin, Body::kNone, Reply::kJson, "Dropped",
       Make<DropCollection>},
      {"POST", "/api/collections/{name}/rebuild", "rebuild",
       "Learn vectors and idf again", Role::kAdmin, Body::kNone, Reply::kJson,
       "Collection", Make<RebuildCollection>},
      {"POST", "/api/collections/{name}/copy", "copy",
       "Load the records into another collection, or catch that up",
       Role::kAdmin, Body::kOptions, Reply::kJson, "Copied",
       Make<CopyCollection>},
      {"PUT", "/api/aliases/{name}", "set_alias", "Make or move an alias",
       Role::kAdmin, Body::kOptions, Reply::kJsonOrCreated, "Alias",
       Make<SetAlias>},
      {"DELETE", "/api/aliases/{name}", "remove_alias", "Remove an alias",
       Role::kAdmin, Body::kNone, Reply::kJson, "Alias", Make<RemoveAlias>}};
}

}  // namespace barrow::api
