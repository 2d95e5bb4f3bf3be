#include <utility>

#include "barrow/v1/search_service.grpc.pb.h"
#include "index/kernels/targets.h"
#include "server/collections/metadata.h"
#include "server/rpc/bulk.h"
#include "server/rpc/comparing.h"
#include "server/rpc/searching.h"
#include "server/rpc/services.h"

namespace barrow {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;

absl::Status StreamRecords(Call& call, const State& state,
                           const v1::GetRecordsRequest& request,
                           ServerWriter<v1::GetRecordsResponse>& stream) {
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

absl::Status StreamExport(Call& call, const State& state,
                          const v1::ExportRequest& request,
                          ServerWriter<v1::ExportResponse>& stream) {
  ASSIGN_OR_RETURN(const std::optional<Filter> filter,
                   FilterFrom(request.has_filter(), request.filter(),
                              call.backend().limits));
  std::optional<Filter::Matcher> matcher;
  if (filter.has_value()) matcher.emplace(*filter);
  size_t seen = 0;
  std::string from;
  for (size_t bytes = kReplyBytes; bytes >= kReplyBytes;) {
    v1::ExportResponse reply;
    bytes = 0;
    RETURN_IF_ERROR(
        state.store.ScanRecords(std::string(from), [&](v1::Record& record) {
          ++seen;
          from = record.id() + '\0';
          bytes += record.ByteSizeLong();
          if (!matcher.has_value() ||
              matcher->Matches(AttributesOf(record.metadata())))
            reply.add_records()->Swap(&record);
          return bytes < kReplyBytes;
        }));
    if (!reply.records().empty()) RETURN_IF_ERROR(call.Write(stream, reply));
  }
  return seen == state.snapshot.size()
             ? absl::OkStatus()
             : Damaged("stored data is damaged: %d of %d records could be read",
                       seen, state.snapshot.size());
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
              const Searcher searcher,
              Searcher::Create(backend_, state, request->options()));
          Job job(backend_.runtime, call.Search());
          RETURN_IF_ERROR(job.Start());
          RETURN_IF_ERROR(searcher.Search(request->query(), job, *response));
          searcher.Finish(call.ms(), *response);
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
      Job job(backend_.runtime, call.Search());
      RETURN_IF_ERROR(job.Start());
      RETURN_IF_ERROR(
          MeasureDistance(*request, state, backend_.limits, job, *response));
      response->set_took_ms(call.ms());
      return absl::OkStatus();
    };
    if (request->collection().empty())
      return Serve(context, "Distance",
                   [&](Call& call) { return measure(call, nullptr); });
    return Read(
        context, "Distance", request->collection(),
        [&](Call& call, const State& state) { return measure(call, &state); });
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

  grpc::Status ListCollections(ServerContext* context,
                               const v1::ListCollectionsRequest* /*request*/,
                               v1::ListCollectionsResponse* response) override {
    return Serve(context, "ListCollections", [&](Call&) {
      for (const std::string& name : backend_.catalog.Names())
        response->add_names(name);
      return absl::OkStatus();
    });
  }

  grpc::Status GetCollection(ServerContext* context,
                             const v1::GetCollectionRequest* request,
                             v1::Collection* response) override {
    return Serve(context, "GetCollection", [&](Call&) -> absl::Status {
      ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                       backend_.catalog.Get(request->collection()));
      *response = collection->Describe();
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
      return absl::OkStatus();
    });
  }

 private:
  grpc::Status Serve(ServerContext* context, const char* method,
                     absl::FunctionRef<absl::Status(Call&)> handler) const {
    return Call::Serve(backend_, context, method, Role::kRead, handler);
  }

  // Runs `handler` on the collection's current state.
  grpc::Status Read(
      ServerContext* context, const char* method, const std::string& name,
      absl::FunctionRef<absl::Status(Call&, const State&)> handler) const {
    return Serve(context, method, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                       backend_.catalog.Get(name));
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
