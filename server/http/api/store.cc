// The routes that deal in the whole server and its store.

#include <algorithm>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "base/conventions.h"
#include "base/text.h"
#include "client/formats/json_replies.h"
#include "server/http/api/table.h"

namespace barrow::api {
namespace {

// A server that is not serving has answered with 503 already.
class ReportHealth final : public Operation {
  absl::Status Run(Call& call) override { return call.Reply(ServingJson()); }
};

class DescribeServer final : public Operation {
  absl::Status Run(Call& call) override {
    ASSIGN_OR_RETURN(const auto server,
                     call.Ask<v1::Server>("GetServer", v1::GetServerRequest()));
    JsonObject limits;
    for (const auto& [name, value] :
         std::map(server.limits().begin(), server.limits().end()))
      limits.Integer(name, value);
    return call.Reply(JsonObject()
                          .Text("version", server.version())
                          .Integer("threads", server.threads())
                          .Text("vector_target", server.vector_target())
                          .Raw("models", JsonArray(server.models(), JsonString))
                          .Raw("limits", limits.str())
                          .str());
  }
};

class DescribeCluster final : public Operation {
  absl::Status Run(Call& call) override {
    ASSIGN_OR_RETURN(
        const auto cluster,
        call.Ask<v1::Cluster>("GetCluster", v1::GetClusterRequest()));
    return call.Reply(
        JsonObject().Raw("nodes", JsonArray(cluster.nodes(), NodeJson)).str());
  }
};

class CheckStore final : public Operation {
  absl::Status Run(Call& call) override {
    ASSIGN_OR_RETURN(const auto checked,
                     call.Ask<v1::CheckResponse>("Check", v1::CheckRequest()));
    return call.Reply(
        JsonObject()
            .Bool("ok", std::ranges::all_of(checked.collections(), IsSound))
            .Raw("collections", JsonArray(checked.collections(), ReportJson))
            .str());
  }
};

// A backup that fails halfway is left without its end, which a client can tell.
class BackUp final : public Operation {
  void Declare(Options& options) override {
    options.Switch("skip_damaged",
                   "Leave out damaged collections, rather than fail",
                   [&](bool on) { request_.set_skip_damaged(on); });
  }

  absl::Status Run(Call& call) override {
    Exchange& exchange = call.exchange();
    const auto send = [&](const v1::BackupChunk& chunk) {
      if (!exchange.reply_begun())
        RETURN_IF_ERROR(exchange.BeginStream(kBytesType));
      return exchange.Stream(chunk.data());
    };
    RETURN_IF_ERROR(call.Stream<v1::BackupChunk>("Backup", request_, send));
    return exchange.EndStream();
  }

  v1::BackupRequest request_;
};

class Restore final : public Operation {
  absl::Status Run(Call& call) override {
    RETURN_IF_ERROR(CheckMediaType(
        call.exchange(), MediaTypeOf(call.exchange().request()) == kBytesType,
        kBytesType));
    if (!call.exchange().body_pending())
      return Invalid("the body is empty; send a backup");
    const std::unique_ptr<Input> body = call.OpenBody();
    const int64_t chunk_bytes =
        std::min(kBatchBytes, call.limits().message_bytes / 2);
    ASSIGN_OR_RETURN(const std::unique_ptr<RelayedCall> rpc,
                     call.Open("Restore"));
    v1::BackupChunk chunk;
    do {
      chunk.set_data(std::string(body->Take(chunk_bytes)));
      RETURN_IF_ERROR(body->status());
    } while (!chunk.data().empty() && rpc->Write(chunk.SerializeAsString()));
    rpc->EndWrites();
    v1::RestoreResponse response;
    const absl::Status status = ReadLastMessage(*rpc, response);
    // The damage is in what the caller sent.
    if (absl::IsDataLoss(status)) return WithHttpStatus(kBadRequest, status);
    RETURN_IF_ERROR(status);
    return call.Reply(RestoredJson(response));
  }
};

}  // namespace

std::vector<Route> StoreRoutes() {
  using Body = Route::Body;
  using Reply = Route::Reply;
  return {
      {"GET", "/api/health", "health", "Succeed if the server is serving",
       std::nullopt, Body::kNone, Reply::kJson, "Health", Make<ReportHealth>},
      {"GET", "/api/server", "server",
       "Give the version, the models and the limits", Role::kRead, Body::kNone,
       Reply::kJson, "Server", Make<DescribeServer>},
      {"GET", "/api/cluster", "cluster", "Show a cluster's nodes", Role::kRead,
       Body::kNone, Reply::kJson, "Nodes", Make<DescribeCluster>},
      {"POST", "/api/check", "check", "Verify all stored data", Role::kAdmin,
       Body::kNone, Reply::kJson, "Checked", Make<CheckStore>},
      {"GET", "/api/backup", "backup", "Copy out all collections", Role::kAdmin,
       Body::kNone, Reply::kBytes, "Backup", Make<BackUp>},
      {"POST", "/api/restore", "restore",
       "Restore a backup into an empty store", Role::kAdmin, Body::kBytes,
       Reply::kJson, "Restored", Make<Restore>}};
}

}  // namespace barrow::api
