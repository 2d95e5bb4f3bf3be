#include "server/cluster/peer_service.h"

#include <utility>

#include "base/status.h"
#include "server/cluster/placement.h"
#include "server/cluster/share_scan.h"
#include "server/cluster/share_search.h"
#include "server/cluster/wire.grpc.pb.h"
#include "server/collections/check.h"
#include "server/rpc/bulk.h"

namespace barrow::cluster {
namespace {

using grpc::ServerContext;

absl::Status NotHeld() {
  return absl::UnavailableError("it does not hold those buckets");
}

class PeerService final : public wire::Peer::Service {
 public:
  PeerService(const Backend& backend, Keeper& keeper)
      : backend_(backend), keeper_(keeper) {}

  grpc::Status Search(ServerContext* context, SearchStream* stream) override {
    return Serve(context, "PeerSearch", [&](Call& call) -> absl::Status {
      wire::SearchRequest request;
      ASSIGN_OR_RETURN(const bool any, call.Read(*stream, request));
      if (!any) return Invalid("the stream has no message");
      ASSIGN_OR_RETURN(const View view, ViewOf(call, request.share()));
      return SearchShare(call, view.state, request, *stream);
    });
  }

  grpc::Status Scan(ServerContext* context, const wire::ScanRequest* request,
                    grpc::ServerWriter<wire::ScanReply>* stream) override {
    return Serve(context, "PeerScan", [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const View view, ViewOf(call, request->share()));
      return ScanShare(call, view.state, *request,
                       [&](const wire::ScanReply& reply) {
                         return call.Write(*stream, reply);
                       });
    });
  }

  grpc::Status Count(ServerContext* context, const wire::CountRequest* request,
                     wire::CountReply* reply) override {
    return Serve(context, "PeerCount", [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const View view, ViewOf(call, request->share()));
      ASSIGN_OR_RETURN(Shards::Counts counts,
                       CountHere(call, view.state, request->request()));
      wire::Warnings& warnings = *reply->mutable_warnings();
      warnings.mutable_texts()->Swap(counts.response.mutable_warnings());
      warnings.set_has_records(!view.state.snapshot.parts().empty());
      reply->set_without_scalar(counts.without_scalar);
      *reply->mutable_response() = std::move(counts.response);
      return absl::OkStatus();
    });
  }

  grpc::Status Measure(ServerContext* context, const wire::Share* request,
                       wire::Measurement* response) override {
    return Serve(context, "PeerMeasure", [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const View view, ViewOf(call, *request));
      const Snapshot& snapshot = view.state.snapshot;
      response->set_records(static_cast<int64_t>(snapshot.records()));
      response->set_documents(static_cast<int64_t>(snapshot.size()));
      response->set_points(static_cast<int64_t>(snapshot.points()));
      const v1::Collection whole = view.replica->collection().DescribeHere();
      response->set_segments(whole.segments());
      response->set_disk_bytes(whole.disk_bytes());
      return absl::OkStatus();
    });
  }

  grpc::Status Check(ServerContext* context, const wire::Share* request,
                     wire::Measurement* /*response*/) override {
    return Serve(context, "PeerCheck", [&](Call& call) {
      const auto replicas = keeper_.Holding(*request);
      if (replicas.empty()) return NotHeld();
      Replica& replica = *replicas.front();
      const auto holds = [&replica](absl::string_view id) {
        return replica.buckets().test(BucketOf(id));
      };
      const absl::Status status =
          CheckCollection(replica.collection(),
                          call.Work(Job::Kind::kBackground).cancelled, holds)
              .status();
      if (absl::IsDataLoss(status)) replica.NoteDamage();
      return status;
    });
  }

  grpc::Status Report(ServerContext* context,
                      const wire::ReportRequest* /*request*/,
                      wire::NodeReport* response) override {
    return Serve(context, "PeerReport", [&](Call&) {
      *response = keeper_.Report();
      response->set_version(BARROW_VERSION);
      return absl::OkStatus();
    });
  }

 private:
  // A share as a state of its own, and what keeps that open.
  struct View {
    std::shared_ptr<Replica> replica;
    State state;
  };

  absl::StatusOr<View> ViewOf(Call& call, const wire::Share& share) const {
    absl::Status failure;
    for (const std::shared_ptr<Replica>& replica : keeper_.Holding(share)) {
      const absl::StatusOr<std::shared_ptr<const State>> state = replica->At(
          share.sequence(), call.Work(Job::Kind::kRequest).cancelled);
      if (state.ok())
        return View{replica,
                    replica->Restrict(**state, BucketsFrom(share.buckets()))};
      failure.Update(state.status());
    }
    if (failure.ok()) return NotHeld();
    // Whatever keeps this node from the state, another may have it.
    return absl::IsDataLoss(failure)
               ? failure
               : absl::UnavailableError(failure.message());
  }

  grpc::Status Serve(ServerContext* context, const char* method,
                     absl::FunctionRef<absl::Status(Call&)> handler) const {
    return Call::Serve(backend_, context, method, Role::kAdmin, handler);
  }

  const Backend& backend_;
  Keeper& keeper_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakePeerService(const Backend& backend,
                                               Keeper& keeper) {
  return std::make_unique<PeerService>(backend, keeper);
}

}  // namespace barrow::cluster
