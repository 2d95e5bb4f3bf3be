#include <set>
#include <utility>

#include "barrow/v1/admin_service.grpc.pb.h"
#include "base/text.h"
#include "server/collections/check.h"
#include "server/collections/creation.h"
#include "server/collections/rebuild.h"
#include "server/collections/restore.h"
#include "server/collections/writes.h"
#include "server/log.h"
#include "server/rpc/bulk.h"
#include "server/rpc/copy.h"
#include "server/rpc/load.h"
#include "server/rpc/request_fields.h"
#include "server/rpc/services.h"
#include "server/rpc/sync.h"
#include "server/store/keys.h"

namespace barrow {
namespace {

using grpc::ServerContext;

absl::StatusOr<std::unique_ptr<Creation>> BeginCreation(
    Call& call, const v1::CreateCollectionRequest& request) {
  RETURN_IF_ERROR(call.access().CheckMayUse(request.collection()));
  std::shared_ptr<Collection> source;
  if (!request.copy_of().empty()) {
    ASSIGN_OR_RETURN(source, call.access().Open(request.copy_of()));
  }
  return Creation::Begin(call.backend().catalog, request, source.get());
}

absl::Status FinishCreation(Call& call, Creation& creation,
                            v1::CreateCollectionResponse& response) {
  RETURN_IF_ERROR(creation.Finish(response));
  call.access().Complete(*response.mutable_collection());
  return absl::OkStatus();
}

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
      ASSIGN_OR_RETURN(creation, BeginCreation(call, request));
    }
    RETURN_IF_ERROR(creation->Add(request.embeddings()));
  }
  return FinishCreation(call, *creation, response);
}

absl::Status BackUpState(Call& call, const State& state,
                         const std::string& name, BackupWriter& writer) {
  const stored::Head head = call.access().WithoutOthersNames(state.head);
  if (state.shards == nullptr)
    return writer.AddCollection(name, state.store.view(), &head);
  RETURN_IF_ERROR(writer.BeginCollection(name));
  const auto emit = [&](stored::BackupFrame frame) {
    for (int k = 0; k < frame.keys_size(); ++k) {
      if (frame.keys(k) == keys::kHead)
        frame.set_values(k, head.SerializeAsString());
    }
    return writer.Emit(frame);
  };
  return state.shards->Dump(state, call.cancelled(), emit);
}

// Returns false if it was dropped just now.
absl::StatusOr<bool> BackUpCollection(Call& call, const std::string& name,
                                      BackupWriter& writer) {
  Catalog& catalog = call.backend().catalog;
  const absl::StatusOr<std::shared_ptr<Collection>> collection =
      catalog.Get(name);
  if (absl::IsNotFound(collection.status()) || catalog.Resolve(name) != name)
    return false;
  RETURN_IF_ERROR(collection.status());
  RETURN_IF_ERROR(
      Within("collection " + Quoted(name),
             BackUpState(call, *(*collection)->state(), name, writer)));
  return true;
}

// A copy may have been saved before it caught up and an alias moved to it. So
// each alias is as it was at the start, if that collection was saved.
AliasMap AliasesToSave(const AliasMap& at_start, const AliasMap& at_end,
                       const std::set<std::string>& saved) {
  AliasMap aliases;
  for (const AliasMap* candidates : {&at_start, &at_end}) {
    for (const auto& [alias, collection] : *candidates) {
      if (saved.contains(collection) && !saved.contains(alias))
        aliases.emplace(alias, collection);
    }
  }
  return aliases;
}

absl::Status RunBackup(Call& call, const v1::BackupRequest& request,
                       grpc::ServerWriter<v1::BackupChunk>& stream) {
  BackupWriter writer([&](absl::string_view bytes) {
    v1::BackupChunk chunk;
    chunk.set_data(bytes.data(), bytes.size());
    return call.Write(stream, chunk);
  });
  RETURN_IF_ERROR(call.backend().catalog.Refresh());
  const AliasMap aliases = call.access().Aliases();
  std::set<std::string> saved;
  for (const std::string& name : call.access().Reachable()) {
    const absl::StatusOr<bool> found = BackUpCollection(call, name, writer);
    const absl::Status& status = found.status();
    if (!absl::IsDataLoss(status)) {
      RETURN_IF_ERROR(status);
      if (*found) saved.insert(name);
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
  return writer.Finish(AliasesToSave(aliases, call.access().Aliases(), saved));
}

absl::Status RunRestore(Call& call, grpc::ServerReader<v1::BackupChunk>& stream,
                        v1::RestoreResponse& response) {
  RETURN_IF_ERROR(call.access().grant().CheckUnlimited("a restore"));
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

absl::StatusOr<int64_t> CheckAllOf(Call& call, Collection& collection) {
  const Shards::Cancelled cancelled =
      call.Work(Job::Kind::kBackground).cancelled;
  return collection.shards() != nullptr
             ? collection.shards()->Check(cancelled)
             : CheckCollection(collection, cancelled);
}

class AdminService final : public v1::AdminService::Service {
 public:
  explicit AdminService(const Backend& backend)
      : backend_(backend), catalog_(backend.catalog) {}

  grpc::Status CreateCollection(
      ServerContext* context, const v1::CreateCollectionRequest* request,
      v1::CreateCollectionResponse* response) override {
    return Serve(context, "CreateCollection", [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const std::unique_ptr<Creation> creation,
                       BeginCreation(call, *request));
      RETURN_IF_ERROR(creation->Add(request->embeddings()));
      return FinishCreation(call, *creation, *response);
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
                    ASSIGN_OR_RETURN(std::optional<Filter> filter,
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
                       call.access().Open(request->collection()));
      return StreamSynced(call, *collection->state(), *stream);
    });
  }

  // Unlike Change(), it starts no rebuild in the middle of a run.
  grpc::Status Sync(ServerContext* context, const v1::SyncRequest* request,
                    v1::SyncResponse* response) override {
    return Serve(context, "Sync", [&](Call& call) {
      return RunSync(call, *request, *response);
    });
  }

  grpc::Status Rebuild(ServerContext* context,
                       const v1::RebuildRequest* request,
                       v1::Collection* response) override {
    return Maintain(context, "Rebuild", request->collection(),
                    [&](Call& call, Collection& collection) -> absl::Status {
                      RETURN_IF_ERROR(barrow::Rebuild(
                          collection, RebuildCause::kRequest,
                          call.Work(Job::Kind::kWrite).cancelled));
                      ASSIGN_OR_RETURN(*response, collection.Describe());
                      call.access().Complete(*response);
                      return absl::OkStatus();
                    });
  }

  grpc::Status Tune(ServerContext* context, const v1::TuneRequest* request,
                    grpc::ServerWriter<v1::TuneResponse>* stream) override {
    return Maintain(context, "Tune", request->collection(),
                    [&](Call& call, Collection& collection) {
                      return StreamTuning(call, collection, *request, *stream);
                    });
  }

  grpc::Status Copy(ServerContext* context, const v1::CopyRequest* request,
                    grpc::ServerWriter<v1::CopyResponse>* stream) override {
    return Serve(context, "Copy",
                 [&](Call& call) { return RunCopy(call, *request, *stream); });
  }

  grpc::Status Alias(ServerContext* context, const v1::AliasRequest* request,
                     v1::AliasResponse* response) override {
    return Serve(context, "Alias", [&](Call& call) {
      return RunAlias(call, *request, *response);
    });
  }

  grpc::Status DropCollection(
      ServerContext* context, const v1::DropCollectionRequest* request,
      v1::DropCollectionResponse* /*response*/) override {
    return Serve(context, "DropCollection", [&](Call& call) {
      const std::string& name = request->collection();
      RETURN_IF_ERROR(call.access().CheckMayUse(name));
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
      RETURN_IF_ERROR(catalog_.Refresh());
      for (const std::string& name : call.access().Reachable()) {
        if (context->IsCancelled())
          return absl::CancelledError("the request was cancelled");
        const absl::StatusOr<std::shared_ptr<Collection>> collection =
            catalog_.Get(name);
        // It was dropped just now.
        if (absl::IsNotFound(collection.status())) continue;
        const absl::StatusOr<int64_t> documents =
            collection.ok() ? CheckAllOf(call, **collection)
                            : collection.status();
        // A node that cannot be reached is no sign of damage.
        if (backend_.cluster != nullptr &&
            absl::IsUnavailable(documents.status()))
          return documents.status();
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

  // For a call that writes records.
  grpc::Status Change(
      ServerContext* context, const char* method, const std::string& name,
      absl::FunctionRef<absl::Status(Call&, Collection&)> handler,
      const std::string& instance = "") const {
    return Serve(context, method, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const Access::WriteTarget target,
                       call.access().OpenToWrite(name, instance,
                                                 call.Work(Job::Kind::kWrite)));
      RETURN_IF_ERROR(handler(call, *target.collection));
      catalog_.AfterWrite(target.collection);
      return absl::OkStatus();
    });
  }

  // For a long one that writes none, and so need not keep an alias in place.
  grpc::Status Maintain(
      ServerContext* context, const char* method, const std::string& name,
      absl::FunctionRef<absl::Status(Call&, Collection&)> handler) const {
    return Serve(context, method, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const std::shared_ptr<Collection> collection,
                       call.access().Open(name));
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
