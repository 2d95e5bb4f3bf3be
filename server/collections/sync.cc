#include "server/collections/sync.h"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_set.h"
#include "base/file_fields.h"
#include "base/status.h"
#include "base/text.h"
#include "server/collections/bodies.h"
#include "server/collections/dense_field.h"
#include "server/collections/metadata.h"
#include "server/collections/put_builder.h"
#include "server/collections/record_encoding.h"
#include "server/collections/writes.h"

namespace barrow {
namespace {

// Linux's own limit. A path becomes a key, and a folder is in every head.
constexpr size_t kLongestSyncedPath = 4096;

absl::Status CheckSyncedPath(const char* what, const std::string& path) {
  if (!path.empty() && path.size() <= kLongestSyncedPath)
    return absl::OkStatus();
  return Invalid("%s has %d bytes; give from 1 to %d", what, path.size(),
                 kLongestSyncedPath);
}

absl::Status CheckSyncRequest(const v1::SyncRequest& request) {
  if (request.run() == 0)
    return Invalid("run is 0; give all requests of a run one random number");
  RETURN_IF_ERROR(CheckSyncedPath("the folder", request.folder()));
  for (const v1::SyncedFile& file : request.files())
    RETURN_IF_ERROR(CheckSyncedPath("a file's path", file.path()));
  absl::flat_hash_set<absl::string_view> ids;
  for (const v1::SyncRequest::Change& change : request.changes()) {
    const std::string& id = change.origin().id();
    RETURN_IF_ERROR(
        CheckSyncedPath("an origin's path", change.origin().path()));
    if (change.has_record() && change.record().id() != id)
      return Invalid("the record %s has the origin of %s",
                     Quoted(change.record().id()), Quoted(id));
    if (!ids.insert(id).second)
      return Invalid("two changes have the id %s", Quoted(id));
  }
  return absl::OkStatus();
}

absl::Status CheckNotOvertaken(const v1::SyncRequest& request,
                               const State& state) {
  const stored::LastSync& last = state.head.last_sync();
  if (last.run() == request.run() || last.revision() == request.revision())
    return absl::OkStatus();
  return absl::AbortedError(
      "another sync has changed the collection since this one began");
}

bool Keeps(const v1::Origin& origin, absl::string_view field) {
  return absl::c_linear_search(origin.kept_fields(), field);
}

void SetFileFields(const v1::Origin& origin, Metadata& metadata) {
  if (origin.replaced()) return;
  if (!Keeps(origin, kPathField))
    metadata[kPathField].set_string_value(origin.path());
  if (!Keeps(origin, kModifiedField))
    metadata[kModifiedField].set_string_value(origin.modified());
}

// Adds the kept fields of `earlier` to `origin`, and returns those it lacked.
std::vector<std::string> InheritKeptFields(const v1::Origin& earlier,
                                           v1::Origin& origin) {
  const absl::flat_hash_set<std::string> own(origin.kept_fields().begin(),
                                             origin.kept_fields().end());
  std::vector<std::string> inherited;
  for (const std::string& name : earlier.kept_fields()) {
    if (own.contains(name)) continue;
    inherited.push_back(name);
    origin.add_kept_fields(name);
  }
  return inherited;
}

// The steps of one request that need the write lock, in their order.
class SyncWriter {
 public:
  SyncWriter(Collection::Writer& writer, const Limits& limits,
             const v1::SyncRequest& request, v1::SyncResponse& response)
      : writer_(writer),
        limits_(limits),
        request_(request),
        response_(response) {}

  // `records` are those of the changes that have one.
  absl::Status StoreRecords(Records& records, EncodedBatch& batch) {
    v1::UpsertResponse counts;
    PutBuilder builder(state(), EncodeLimitsOf(limits_), counts);
    stored::Mutation::Sync sync;
    int next = 0;
    for (int index = 0; index < request_.changes_size(); ++index) {
      if (!request_.changes(index).has_record()) continue;
      absl::StatusOr<EncodedRecord>& encoded = batch.records[next];
      const absl::Status status =
          encoded.ok() ? Store(request_.changes(index).origin(), records[next],
                               *encoded, builder, sync)
                       : encoded.status();
      RETURN_IF_ERROR(Blame(index, status));
      ++next;
    }
    response_.set_stored(counts.stored());
    response_.set_empty(counts.empty());
    if (counts.stored() == 0) return absl::OkStatus();
    stored::Mutation mutation = builder.Finish();
    *mutation.mutable_sync() = std::move(sync);
    return Commit(std::move(mutation));
  }

  // For the changes that have no record.
  absl::Status MoveOrigins() {
    for (int index = 0; index < request_.changes_size();) {
      stored::Mutation mutation;
      mutation.mutable_put()->set_only_metadata(true);
      for (size_t bytes = 0;
           index < request_.changes_size() && bytes < kMutationBytes; ++index) {
        if (request_.changes(index).has_record()) continue;
        const absl::StatusOr<size_t> added =
            MoveOrigin(request_.changes(index).origin(), mutation);
        RETURN_IF_ERROR(Blame(index, added.status()));
        bytes += added.value_or(0);
      }
      if (mutation.has_sync()) RETURN_IF_ERROR(Commit(std::move(mutation)));
    }
    return absl::OkStatus();
  }

  absl::Status DeleteAndRemember() {
    stored::Mutation mutation;
    stored::Mutation::Sync& sync = *mutation.mutable_sync();
    absl::flat_hash_set<absl::string_view> seen;
    for (const std::string& id : request_.deleted_ids()) {
      ASSIGN_OR_RETURN(const std::optional<v1::Origin> origin,
                       state().store.FindOrigin(id));
      if (!origin.has_value() || !seen.insert(id).second) continue;
      if (origin->replaced()) {
        sync.add_forgotten_ids(id);
      } else {
        mutation.mutable_erase()->add_ids(id);
      }
    }
    response_.set_deleted(mutation.erase().ids_size());
    *sync.mutable_files() = request_.files();
    *sync.mutable_forgotten_paths() = request_.deleted_paths();
    const bool same_folder =
        state().head.last_sync().folder() == request_.folder();
    if (same_folder && !mutation.has_erase() && sync.ByteSizeLong() == 0)
      return absl::OkStatus();
    return Commit(std::move(mutation));
  }

 private:
  const State& state() const { return writer_.state(); }

  absl::Status Blame(int index, const absl::Status& status) {
    if (status.ok()) return status;
    const std::string& id = request_.changes(index).origin().id();
    return SetFailure(index, Within("record " + Quoted(id), status),
                      *response_.add_failures());
  }

  absl::Status Commit(stored::Mutation mutation) {
    stored::LastSync& last = *mutation.mutable_sync()->mutable_last_sync();
    last.set_folder(request_.folder());
    last.set_revision(state().head.last_sync().revision() + 1);
    last.set_run(request_.run());
    return writer_.Commit(std::move(mutation));
  }

  absl::Status Store(v1::Origin origin, v1::Record& record,
                     EncodedRecord& encoded, PutBuilder& builder,
                     stored::Mutation::Sync& sync) {
    ASSIGN_OR_RETURN(const std::optional<v1::Origin> earlier,
                     state().store.FindOrigin(origin.id()));
    if (earlier.has_value() && !origin.replaced())
      RETURN_IF_ERROR(
          CopyFields(InheritKeptFields(*earlier, origin), record, encoded));
    RETURN_IF_ERROR(builder.Add(record, encoded));
    const bool was_synced = earlier.has_value() && !earlier->replaced();
    if (!was_synced && state().snapshot.Find(origin.id()).has_value())
      response_.add_overwritten_ids(origin.id());
    *sync.add_origins() = std::move(origin);
    return absl::OkStatus();
  }

  // Takes fields from the stored record. It is done under the lock, so that no
  // update is lost that came while the model ran.
  absl::Status CopyFields(const std::vector<std::string>& names,
                          v1::Record& record, EncodedRecord& encoded) const {
    if (names.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const v1::Record earlier,
                     state().store.GetRecord(record.id()));
    for (const std::string& name : names) {
      const auto field = earlier.metadata().find(name);
      if (field != earlier.metadata().end())
        (*record.mutable_metadata())[name] = field->second;
    }
    RETURN_IF_ERROR(CheckStorable(record, limits_));
    const Schema& schema = *state().schema;
    if (schema.has_dense_field()) {
      ASSIGN_OR_RETURN(
          encoded.documents[0].dense,
          RequireDenseField(record.metadata(), schema.settings().dense_field(),
                            limits_));
    }
    return absl::OkStatus();
  }

  // Returns the bytes of the record that it adds to `mutation`.
  absl::StatusOr<size_t> MoveOrigin(v1::Origin origin,
                                    stored::Mutation& mutation) const {
    ASSIGN_OR_RETURN(const std::optional<v1::Origin> earlier,
                     state().store.FindOrigin(origin.id()));
    if (!earlier.has_value())
      return absl::NotFoundError("no sync has stored it, or it was deleted");
    InheritKeptFields(*earlier, origin);
    origin.set_replaced(origin.replaced() || earlier->replaced());
    v1::UpdateMetadataRequest update;
    SetFileFields(origin, *update.mutable_set());
    stored::Mutation::Put& put = *mutation.mutable_put();
    RETURN_IF_ERROR(ChangeMetadata(state(), origin.id(), update, limits_, put));
    *mutation.mutable_sync()->add_origins() = std::move(origin);
    return put.documents().rbegin()->ByteSizeLong();
  }

  Collection::Writer& writer_;
  const Limits& limits_;
  const v1::SyncRequest& request_;
  v1::SyncResponse& response_;
};

}  // namespace

absl::Status SyncRecords(Collection& collection, const v1::SyncRequest& request,
                         const Job::Options& options,
                         v1::SyncResponse& response) {
  RETURN_IF_ERROR(CheckSyncRequest(request));
  Records records;
  for (const v1::SyncRequest::Change& change : request.changes()) {
    if (!change.has_record()) continue;
    v1::Record& record = *records.Add();
    record = change.record();
    SetFileFields(change.origin(), *record.mutable_metadata());
  }

  std::shared_ptr<const State> earlier = collection.state();
  const bool rescaled = earlier->head.rescale_free_vectors();
  ASSIGN_OR_RETURN(EncodedBatch batch,
                   EncodeFor(collection, *earlier, records, options));
  earlier.reset();
  response.set_embedded(batch.embedded);
  response.set_truncated(batch.truncated);

  ASSIGN_OR_RETURN(
      Collection::Writer writer,
      collection.Write(request.changes().empty() ? Collection::kToFreeSpace
                                                 : Collection::kToAdd));
  RETURN_IF_ERROR(CheckNotOvertaken(request, writer.state()));
  RETURN_IF_ERROR(CheckSameNorm(rescaled, writer.state()));
  std::vector<std::string> ids;
  for (const v1::SyncRequest::Change& change : request.changes())
    ids.push_back(change.origin().id());
  RETURN_IF_ERROR(writer.Borrow(ids));
  SyncWriter steps(writer, collection.resources().limits, request, response);
  RETURN_IF_ERROR(steps.StoreRecords(records, batch));
  RETURN_IF_ERROR(steps.MoveOrigins());
  RETURN_IF_ERROR(steps.DeleteAndRemember());
  response.set_position(writer.state().position());
  return absl::OkStatus();
}

}  // namespace barrow
