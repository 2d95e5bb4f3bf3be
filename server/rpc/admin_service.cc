#include <utility>

#include "absl/cleanup/cleanup.h"
#include "barrow/v1/admin_service.grpc.pb.h"
#include "base/text.h"
#include "server/collections/check.h"
#include "server/collections/creation.h"
#include "server/collections/rebuild.h"
#include "server/collections/restore.h"
#include "server/collections/upkeep.h"
#include "server/collections/writes.h"
#include "server/log.h"
#include "server/rpc/bulk.h"
#include "server/rpc/convert.h"
#include "server/rpc/services.h"
#include "server/rpc/sync.h"

namespace barrow {
namespace {

using grpc::ServerContext;
using LoadStream =
    grpc::ServerReaderWriter<v1::UpsertResponse, v1::UpsertRequest>;

absl::Status RunImport(Call& call,
                       grpc::ServerReader<v1::CreateCollectionRequest>& stream,
                       v1::CreateCollectionResponse& response) {
  std::unique_ptr<Creation> creation;
  for (v1::CreateCollectionRequest request; !request.last();) {
    ASSIGN_OR_RETURN(const bool more, call.Read(stream, request));
    if (!more)
      return Invalid(
          "the stream ended before a message with `last` set, so nothing was "
          "made");
    if (creation == nullptr) {
      ASSIGN_OR_RETURN(creation,
                       Creation::Begin(call.backend().catalog, request));
    }
    RETURN_IF_ERROR(creation->Add(request.embeddings()));
  }
  return creation->Finish(response);
}

// Stores the batches of a load, of which `request` is the first. Adds the
// records that were refused to `failures`.
absl::Status StoreBatches(Call& call, LoadStream& stream,
                          Collection& collection, v1::UpsertRequest& request,
                          int64_t& failures) {
  const std::string name = request.collection();
  collection.BeginLoad();
  const absl::Cleanup end = [&] { collection.EndLoad(); };
  for (bool more = true; more;) {
    if (!request.collection().empty() && request.collection() != name)
      return Invalid("one load cannot name two collections");
    v1::UpsertResponse response;
    RETURN_IF_ERROR(UpsertRecords(collection, request.records(),
                                  call.Work(Job::Kind::kWrite), response));
    failures += response.failures_size();
    RETURN_IF_ERROR(call.Write(stream, response));
    ASSIGN_OR_RETURN(more, call.Read(stream, request));
  }
  return Rebuild(collection, RebuildCause::kEndOfLoad,
                 call.Work(Job::Kind::kWrite).cancelled);
}

absl::Status RunLoad(Call& call, LoadStream& stream) {
  Catalog& catalog = call.backend().catalog;
  v1::UpsertRequest request;
  ASSIGN_OR_RETURN(const bool any, call.Read(stream, request));
  if (!any) return Invalid("the stream has no message that can be read");
  const std::string name = request.collection();
  bool created = false;
  if (request.instance().empty()) {
    ASSIGN_OR_RETURN(created, CreateIfMissing(catalog, name));
  }
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                   catalog.Get(name, request.instance()));
  int64_t failures = 0;
  absl::Status status =
      StoreBatches(call, stream, *collection, request, failures);
  catalog.AfterWrite(collection);
  // The segments that the load has left on the heap can go to files now.
  Tidy(*collection).IgnoreError();
  collection->RequestWarming();
  // A load that stored nothing leaves nothing, or its default settings would
  // block the next try.
  const bool all_failed =
      failures > 0 && collection->state()->snapshot.size() == 0;
  if (status.ok() && created && all_failed)
    catalog.DropUnused(name, collection->instance()).IgnoreError();
  return status;
}

absl::Status BackUpCollection(Catalog& catalog, const std::string& name,
                              BackupWriter& writer) {
  const absl::StatusOr<std::shared_ptr<Collection>> collection =
      catalog.Get(name);
  // It was dropped just now.
  if (absl::IsNotFound(collection.status())) return absl::OkStatus();
  RETURN_IF_ERROR(collection.status());
  const std::shared_ptr<const State> state = (*collection)->state();
  return Within("collection " + Quoted(name),
                writer.AddCollection(name, state->store.view()));
}

absl::Status RunBackup(Call& call, const v1::BackupRequest& request,
                       grpc::ServerWriter<v1::BackupChunk>& stream) {
  BackupWriter writer([&](absl::string_view bytes) {
    v1::BackupChunk chunk;
    chunk.set_data(bytes.data(), bytes.size());
    return call.Write(stream, chunk);
  });
  Catalog& catalog = call.backend().catalog;
  for (const std::string& name : catalog.Names()) {
    const absl::Status status = BackUpCollection(catalog, name, writer);
    if (!absl::IsDataLoss(status)) {
      RETURN_IF_ERROR(status);
      continue;
    }
    if (!request.skip_damaged())
      return Damaged("%s; to back up the others, give --skip-damaged",
                     status.message());
    v1::BackupChunk notice;
    v1::SkippedCollection& skipped = *notice.add_skipped();
    skipped.set_name(name);
    skipped.set_problem(Printable(status.message()));
    RETURN_IF_ERROR(writer.Skip(skipped));
    RETURN_IF_ERROR(call.Write(stream, notice));
  }
  return writer.Finish();
}

absl::Status RunRestore(Call& call, grpc::ServerReader<v1::BackupChunk>& stream,
                        v1::RestoreResponse& response) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Restoration> restoration,
                   Restoration::Begin(call.backend().catalog));
  for (v1::BackupChunk chunk;;) {
    ASSIGN_OR_RETURN(const bool more, call.Read(stream, chunk));
    if (!more) break;
    RETURN_IF_ERROR(restoration->Feed(chunk.data()));
  }
  ASSIGN_OR_RETURN(response, restoration->Finish());
  return absl::OkStatus();
}

class AdminService final : public v1::AdminService::Service {
 public:
  explicit AdminService(const Backend& backend)
      : backend_(backend), catalog_(backend.catalog) {}

  grpc::Status CreateCollection(
      ServerContext* context, const v1::CreateCollectionRequest* request,
      v1::CreateCollectionResponse* response) override {
    return Serve(context, "CreateCollection", [&](Call&) -> absl::Status {
      ASSIGN_OR_RETURN(const std::unique_ptr<Creation> creation,
                       Creation::Begin(catalog_, *request));
      RETURN_IF_ERROR(creation->Add(request->embeddings()));
      return creation->Finish(*response);
    });
  }

  grpc::Status ImportCollection(
      ServerContext* context,
      grpc::ServerReader<v1::CreateCollectionRequest>* stream,
      v1::CreateCollectionResponse* response) override {
    return Serve(context, "ImportCollection", [&](Call& call) {
      return RunImport(call, *stream, *response);
    });
  }

  grpc::Status Load(ServerContext* context, LoadStream* stream) override {
    return Serve(context, "Load",
                 [&](Call& call) { return RunLoad(call, *stream); });
  }

  grpc::Status Upsert(ServerContext* context, const v1::UpsertRequest* request,
                      v1::UpsertResponse* response) override {
    return Change(
        context, "Upsert", request->collection(),
        [&](Call& call, Collection& collection) {
          return UpsertRecords(collection, request->records(),
                               call.Work(Job::Kind::kWrite), *response);
        },
        request->instance());
  }

  grpc::Status UpdateMetadata(ServerContext* context,
                              const v1::UpdateMetadataRequest* request,
                              v1::UpdateMetadataResponse* response) override {
    return Change(context, "UpdateMetadata", request->collection(),
                  [&](Call&, Collection& collection) {
                    return barrow::UpdateMetadata(collection, *request,
                                                  *response);
                  });
  }

  grpc::Status DeleteRecords(ServerContext* context,
                             const v1::DeleteRecordsRequest* request,
                             v1::DeleteRecordsResponse* response) override {
    return Change(context, "DeleteRecords", request->collection(),
                  [&](Call& call, Collection& collection) -> absl::Status {
                    if (request->has_filter() && !request->ids().empty())
                      return Invalid("give ids or a filter, not both");
                    ASSIGN_OR_RETURN(const std::optional<Filter> filter,
                                     FilterFrom(*request, backend_.limits));
                    const std::vector<std::string> ids(request->ids().begin(),
                                                       request->ids().end());
                    return barrow::DeleteRecords(
                        collection, ids,
                        filter.has_value() ? &*filter : nullptr,
                        call.Work(Job::Kind::kWrite), *response);
                  });
  }

  grpc::Status ListSynced(
      ServerContext* context, const v1::ListSyncedRequest* request,
      grpc::ServerWriter<v1::ListSyncedResponse>* stream) override {
    return Serve(context, "ListSynced", [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                       catalog_.Get(request->collection()));
      return StreamSynced(call, *collection->state(), *stream);
    });
  }

  // Unlike Change(), it starts no rebuild in the middle of a run.
  grpc::Status Sync(ServerContext* context, const v1::SyncRequest* request,
                    v1::SyncResponse* response) override {
    return Serve(context, "Sync", [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(
          const std::shared_ptr<Collection> collection,
          catalog_.Get(request->collection(), request->instance()));
      return RunSync(call, *collection, *request, *response);
    });
  }

  grpc::Status Rebuild(ServerContext* context,
                       const v1::RebuildRequest* request,
                       v1::Collection* response) override {
    return Change(context, "Rebuild", request->collection(),
                  [&](Call& call, Collection& collection) {
                    RETURN_IF_ERROR(barrow::Rebuild(
                        collection, RebuildCause::kRequest,
                        call.Work(Job::Kind::kWrite).cancelled));
                    *response = collection.Describe();
                    return absl::OkStatus();
                  });
  }

  grpc::Status Tune(ServerContext* context, const v1::TuneRequest* request,
                    grpc::ServerWriter<v1::TuneResponse>* stream) override {
    return Change(context, "Tune", request->collection(),
                  [&](Call& call, Collection& collection) {
                    return StreamTuning(call, collection, *request, *stream);
                  });
  }

  grpc::Status DropCollection(
      ServerContext* context, const v1::DropCollectionRequest* request,
      v1::DropCollectionResponse* /*response*/) override {
    return Serve(context, "DropCollection", [&](Call&) {
      const std::string& name = request->collection();
      RETURN_IF_ERROR(
          request->unused_instance().empty()
              ? catalog_.Drop(name)
              : catalog_.DropUnused(name, request->unused_instance()));
      Log(Severity::kInfo, "dropped", {{"collection", name}});
      return absl::OkStatus();
    });
  }

  grpc::Status Backup(ServerContext* context, const v1::BackupRequest* request,
                      grpc::ServerWriter<v1::BackupChunk>* stream) override {
    return Serve(context, "Backup", [&](Call& call) {
      return RunBackup(call, *request, *stream);
    });
  }

  grpc::Status Restore(ServerContext* context,
                       grpc::ServerReader<v1::BackupChunk>* stream,
                       v1::RestoreResponse* response) override {
    return Serve(context, "Restore", [&](Call& call) {
      return RunRestore(call, *stream, *response);
    });
  }

  grpc::Status Check(ServerContext* context,
                     const v1::CheckRequest* /*request*/,
                     v1::CheckResponse* response) override {
    return Serve(context, "Check", [&](Call& call) {
      for (const std::string& name : catalog_.Names()) {
        if (context->IsCancelled())
          return absl::CancelledError("the request was cancelled");
        const absl::StatusOr<std::shared_ptr<Collection>> collection =
            catalog_.Get(name);
        // It was dropped just now.
        if (absl::IsNotFound(collection.status())) continue;
        const absl::StatusOr<int64_t> documents =
            collection.ok()
                ? CheckCollection(**collection,
                                  call.Work(Job::Kind::kBackground).cancelled)
                : collection.status();
        v1::CheckResponse::Report& report = *response->add_collections();
        report.set_name(name);
        report.set_documents(documents.value_or(0));
        report.set_problem(Printable(documents.status().message()));
      }
      return absl::OkStatus();
    });
  }

 private:
  grpc::Status Serve(ServerContext* context, const char* method,
                     absl::FunctionRef<absl::Status(Call&)> handler) const {
    return Call::Serve(backend_, context, method, Role::kAdmin, handler);
  }

  grpc::Status Change(
      ServerContext* context, const char* method, const std::string& name,
      absl::FunctionRef<absl::Status(Call&, Collection&)> handler,
      const std::string& instance = "") const {
    return Serve(context, method, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                       catalog_.Get(name, instance));
      RETURN_IF_ERROR(handler(call, *collection));
      catalog_.AfterWrite(collection);
      return absl::OkStatus();
    });
  }

  const Backend& backend_;
  Catalog& catalog_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeAdminService(const Backend& backend) {
  return std::make_unique<AdminService>(backend);
}

}  // namespace barrow
