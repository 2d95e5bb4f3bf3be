#include <array>
#include <functional>
#include <span>
#include <utility>

#include "barrow/v1/search_service.grpc.pb.h"
#include "index/kernels/targets.h"
#include "index/search/selection.h"
#include "server/collections/upkeep.h"
#include "server/rpc/bulk.h"
#include "server/rpc/comparing.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"
#include "server/rpc/search_call.h"
#include "server/rpc/services.h"

namespace barrow {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;

absl::Status StreamRecords(Call& call, const State& own,
                           const v1::GetRecordsRequest& request,
                           ServerWriter<v1::GetRecordsResponse>& stream) {
  const std::vector<std::string> ids(request.ids().begin(),
                                     request.ids().end());
  ASSIGN_OR_RETURN(const std::shared_ptr<const State> with_records,
                   WithRecords(own, ids, call.cancelled()));
  const State& state = *with_records;
  for (int next = 0; next < request.ids_size();) {
    v1::GetRecordsResponse reply;
    for (size_t bytes = 0; next < request.ids_size() && bytes < kReplyBytes;
         ++next) {
      const std::string& id = request.ids(next);
      if (state.snapshot.Find(id).has_value()) {
        ASSIGN_OR_RETURN(*reply.add_records(), state.store.GetRecord(id));
        bytes += reply.records().rbegin()->ByteSizeLong();
      } else {
        reply.add_missing(id);
        bytes += id.size() + 4;
      }
    }
    RETURN_IF_ERROR(call.Write(stream, reply));
  }
  return absl::OkStatus();
}

absl::StatusOr<DocSet> Matching(Call& call, const Snapshot& snapshot,
                                const Filter& filter) {
  Job job(call.backend().runtime, call.Work(Job::Kind::kWrite));
  RETURN_IF_ERROR(job.Start());
  return Select(snapshot, {.filter = &filter, .with_empty = true}, job);
}

absl::Status ExportFromShards(Call& call, const State& state,
                              const v1::ExportRequest& request,
                              ServerWriter<v1::ExportResponse>& stream) {
  Shards::Selection selection;
  if (request.has_filter()) selection.filter = request.filter();
  Shards::Warnings warnings;
  const auto send = [&](std::span<v1::Record> records) {
    v1::ExportResponse reply;
    AddStrings(std::exchange(warnings, {}), *reply.mutable_warnings());
    for (v1::Record& record : records) reply.add_records()->Swap(&record);
    return call.Write(stream, reply);
  };
  RETURN_IF_ERROR(state.shards->ScanRecords(state, selection, call.cancelled(),
                                            warnings, send));
  return warnings.empty() ? absl::OkStatus() : send({});
}

absl::Status StreamExport(Call& call, const State& state,
                          const v1::ExportRequest& request,
                          ServerWriter<v1::ExportResponse>& stream) {
  if (state.shards != nullptr)
    return ExportFromShards(call, state, request, stream);
  const Snapshot& snapshot = state.snapshot;
  ASSIGN_OR_RETURN(const std::optional<Filter> filter,
                   FilterFrom(request, state, call.backend().limits));
  v1::ExportResponse reply;
  DocSet matching;
  if (filter.has_value()) {
    ASSIGN_OR_RETURN(matching, Matching(call, snapshot, *filter));
    AddStrings(filter->Warnings(snapshot), *reply.mutable_warnings());
  }
  const auto wanted = [&](const std::string& id) {
    if (!filter.has_value()) return true;
    const std::optional<Candidate> document = snapshot.Find(id);
    return document.has_value() && matching.Contains(*document);
  };
  size_t seen = 0;
  std::string from;
  for (size_t bytes = kReplyBytes; bytes >= kReplyBytes; reply.Clear()) {
    bytes = 0;
    RETURN_IF_ERROR(state.store.ScanRecords(from, [&](v1::Record& record) {
      ++seen;
      from = record.id() + '\0';
      bytes += record.ByteSizeLong();
      if (wanted(record.id())) reply.add_records()->Swap(&record);
      return bytes < kReplyBytes;
    }));
    if (!reply.records().empty() || !reply.warnings().empty())
      RETURN_IF_ERROR(call.Write(stream, reply));
  }
  if (seen == snapshot.records()) return absl::OkStatus();
  return Damaged("stored data is damaged: %d of %d records could be read", seen,
                 snapshot.records());
}

class SearchService final : public v1::SearchService::Service {
 public:
  explicit SearchService(const Backend& backend) : backend_(backend) {}

  grpc::Status Search(ServerContext* context, const v1::SearchRequest* request,
                      v1::SearchResponse* response) override {
    return Read(
        context, "Search", request->collection(),
        [&](Call& call, const State& state) -> absl::Status {
          ASSIGN_OR_RETURN(
              const SearchCall search_call,
              SearchCall::Create(backend_, state, request->options(),
                                 {.cancelled = call.cancelled()}));
          ASSIGN_OR_RETURN(
              const double loading_ms,
              LoadModelAhead(request->query(), request->options().metric(),
                             &state, backend_));
          Job job(backend_.runtime, call.Search());
          RETURN_IF_ERROR(job.Start());
          RETURN_IF_ERROR(search_call.Answer(request->query(), job, *response));
          search_call.Finish(call.ms() - loading_ms, *response);
          return absl::OkStatus();
        });
  }

  grpc::Status BatchSearch(
      ServerContext* context, const v1::BatchSearchRequest* request,
      ServerWriter<v1::BatchSearchResponse>* stream) override {
    return Read(context, "BatchSearch", request->collection(),
                [&](Call& call, const State& state) {
                  return StreamBatchSearch(call, state, *request, *stream);
                });
  }

  grpc::Status Distance(ServerContext* context,
                        const v1::DistanceRequest* request,
                        v1::DistanceResponse* response) override {
    const auto measure = [&](Call& call, const State* state) -> absl::Status {
      double loading_ms = 0;
      for (const v1::Query* side : {&request->a(), &request->b()}) {
        ASSIGN_OR_RETURN(
            const double ms,
            LoadModelAhead(*side, request->metric(), state, backend_));
        loading_ms += ms;
      }
      Job job(backend_.runtime, call.Search());
      RETURN_IF_ERROR(job.Start());
      RETURN_IF_ERROR(
          MeasureDistance(*request, state, backend_, job, *response));
      response->set_took_ms(call.ms() - loading_ms);
      return absl::OkStatus();
    };
    if (request->collection().empty())
      return Serve(context, "Distance",
                   [&](Call& call) { return measure(call, nullptr); });
    return Read(context, "Distance", request->collection(),
                [&](Call& call, const State& own) -> absl::Status {
                  ASSIGN_OR_RETURN(
                      const std::shared_ptr<const State> state,
                      WithRecords(own,
                                  LikedIds(std::array{std::cref(request->a()),
                                                      std::cref(request->b())}),
                                  call.cancelled()));
                  return measure(call, state.get());
                });
  }

  grpc::Status FindDuplicates(
      ServerContext* context, const v1::FindDuplicatesRequest* request,
      ServerWriter<v1::FindDuplicatesResponse>* stream) override {
    return Read(context, "FindDuplicates", request->collection(),
                [&](Call& call, const State& state) {
                  return StreamDuplicates(call, state, *request, *stream);
                });
  }

  grpc::Status Matrix(ServerContext* context, const v1::MatrixRequest* request,
                      ServerWriter<v1::MatrixResponse>* stream) override {
    return Read(context, "Matrix", request->collection(),
                [&](Call& call, const State& state) {
                  return StreamMatrix(call, state, *request, *stream);
                });
  }

  grpc::Status Analyze(ServerContext* context,
                       const v1::AnalyzeRequest* request,
                       v1::AnalyzeResponse* response) override {
    return Read(context, "Analyze", request->collection(),
                [&](Call& call, const State& state) {
                  Job job(backend_.runtime, call.Search());
                  RETURN_IF_ERROR(job.Start());
                  return AnalyzeText(request->text(), state, backend_.limits,
                                     *response);
                });
  }

  grpc::Status GetRecords(
      ServerContext* context, const v1::GetRecordsRequest* request,
      ServerWriter<v1::GetRecordsResponse>* stream) override {
    return Read(context, "GetRecords", request->collection(),
                [&](Call& call, const State& state) {
                  return StreamRecords(call, state, *request, *stream);
                });
  }

  grpc::Status Export(ServerContext* context, const v1::ExportRequest* request,
                      ServerWriter<v1::ExportResponse>* stream) override {
    return Read(context, "Export", request->collection(),
                [&](Call& call, const State& state) {
                  return StreamExport(call, state, *request, *stream);
                });
  }

  grpc::Status Count(ServerContext* context, const v1::CountRequest* request,
                     ServerWriter<v1::CountResponse>* stream) override {
    return Read(context, "Count", request->collection(),
                [&](Call& call, const State& state) {
                  return StreamCount(call, state, *request, *stream);
                });
  }

  grpc::Status ListCollections(ServerContext* context,
                               const v1::ListCollectionsRequest* /*request*/,
                               v1::ListCollectionsResponse* response) override {
    return Serve(context, "ListCollections", [&](Call& call) {
      RETURN_IF_ERROR(backend_.catalog.Refresh());
      for (const std::string& name : call.access().Names())
        response->add_names(name);
      for (const auto& [alias, collection] : call.access().Aliases())
        (*response->mutable_aliases())[alias] = collection;
      return absl::OkStatus();
    });
  }

  grpc::Status GetCollection(ServerContext* context,
                             const v1::GetCollectionRequest* request,
                             v1::Collection* response) override {
    return Serve(context, "GetCollection", [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                       call.access().Open(request->collection()));
      // A client asks this before a run of queries. A lone search is spared the
      // wait, since it may need no index.
      if (collection->TakeWarmingRequest()) WarmUp(*collection).IgnoreError();
      ASSIGN_OR_RETURN(*response, collection->Describe());
      call.access().Complete(*response);
      return absl::OkStatus();
    });
  }

  grpc::Status GetServer(ServerContext* context,
                         const v1::GetServerRequest* /*request*/,
                         v1::Server* response) override {
    return Serve(context, "GetServer", [&](Call&) {
      response->set_version(BARROW_VERSION);
      response->set_threads(backend_.runtime.options().threads);
      response->set_vector_target(vector_target_);
      for (const LimitFlag& flag : LimitFlags())
        (*response->mutable_limits())[flag.name] = backend_.limits.*flag.member;
      for (std::string& name : backend_.catalog.resources().models.Names())
        response->add_models(std::move(name));
      return absl::OkStatus();
    });
  }

  grpc::Status GetCluster(ServerContext* context,
                          const v1::GetClusterRequest* /*request*/,
                          v1::Cluster* response) override {
    return Serve(context, "GetCluster", [&](Call& call) -> absl::Status {
      RETURN_IF_ERROR(
          call.access().grant().CheckUnlimited("the cluster's state"));
      if (backend_.cluster == nullptr)
        return absl::FailedPreconditionError(
            "this is one machine, and no node of a cluster; see `barrow serve "
            "--cluster`");
      ASSIGN_OR_RETURN(*response, backend_.cluster->Describe());
      return absl::OkStatus();
    });
  }

 private:
  grpc::Status Serve(ServerContext* context, const char* method,
                     absl::FunctionRef<absl::Status(Call&)> handler) const {
    return Call::Serve(backend_, context, method, Role::kRead, handler);
  }

  // Runs `handler` on the collection's current state. In a cluster that lacks
  // most records, which the handler must get through its `shards`.
  grpc::Status Read(
      ServerContext* context, const char* method, const std::string& name,
      absl::FunctionRef<absl::Status(Call&, const State&)> handler) const {
    return Serve(context, method, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                       call.access().Open(name));
      return handler(call, *collection->state());
    });
  }

  const Backend& backend_;
  const std::string vector_target_ = VectorTargets().front();
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSearchService(const Backend& backend) {
  return std::make_unique<SearchService>(backend);
}

}  // namespace barrow
