#include "server/rpc/sync.h"

#include <string>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "server/collections/rebuild.h"
#include "server/collections/sync.h"
#include "server/collections/upkeep.h"

namespace barrow {

absl::Status StreamSynced(Call& call, const State& state,
                          grpc::ServerWriter<v1::ListSyncedResponse>& stream) {
  v1::ListSyncedResponse reply;
  reply.set_folder(state.head.last_sync().folder());
  reply.set_revision(state.head.last_sync().revision());
  std::string next_path;
  std::string next_id;
  for (size_t bytes = kReplyBytes; bytes >= kReplyBytes; reply.Clear()) {
    bytes = 0;
    const auto add_file = [&](v1::SyncedFile& file) {
      next_path = file.path() + '\0';
      bytes += file.ByteSizeLong();
      *reply.add_files() = std::move(file);
      return bytes < kReplyBytes;
    };
    const auto add_origin = [&](v1::Origin& origin) {
      next_id = origin.id() + '\0';
      bytes += origin.ByteSizeLong();
      *reply.add_origins() = std::move(origin);
      return bytes < kReplyBytes;
    };
    RETURN_IF_ERROR(state.store.ScanSyncedFiles(next_path, add_file));
    RETURN_IF_ERROR(state.store.ScanOrigins(next_id, add_origin));
    RETURN_IF_ERROR(call.Write(stream, reply));
  }
  return absl::OkStatus();
}

absl::Status RunSync(Call& call, const v1::SyncRequest& request,
                     v1::SyncResponse& response) {
  const Job::Options work = call.Work(Job::Kind::kWrite);
  ASSIGN_OR_RETURN(Access::WriteTarget target,
                   call.access().OpenToWrite(request.collection(),
                                             request.instance(), work));
  Collection& collection = *target.collection;
  {
    collection.BeginLoad();
    const absl::Cleanup end = [&] { collection.EndLoad(); };
    RETURN_IF_ERROR(SyncRecords(collection, request, work, response));
    target.pass.reset();
    if (!request.last()) return absl::OkStatus();
    RETURN_IF_ERROR(
        Rebuild(collection, RebuildCause::kEndOfLoad, work.cancelled));
  }
  // The segments that the run has left on the heap can go to files now.
  Tidy(collection).IgnoreError();
  collection.RequestWarming();
  return absl::OkStatus();
}

}  // namespace barrow
