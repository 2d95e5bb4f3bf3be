#include "server/collections/writes.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "index/search/selection.h"
#include "server/collections/bodies.h"
#include "server/collections/dense_field.h"
#include "server/collections/filtering.h"
#include "server/collections/metadata.h"
#include "server/collections/origins.h"
#include "server/collections/put_builder.h"

namespace barrow {
namespace {

absl::StatusOr<std::vector<std::string>> IdsInScope(
    const Snapshot& snapshot, const Scope& scope, Runtime& runtime,
    const Job::Options& options) {
  Job job(runtime, options);
  RETURN_IF_ERROR(job.Start());
  ASSIGN_OR_RETURN(const DocSet documents, Select(snapshot, scope, job));
  std::vector<std::string> ids;
  ids.reserve(documents.size());
  for (const Candidate& document : documents.List()) {
    if (snapshot.passage(document) == 0)
      ids.emplace_back(snapshot.id(document));
  }
  return ids;
}

absl::StatusOr<std::vector<std::string>> IdsToDelete(
    const State& state, std::span<const std::string> listed,
    const Filter* filter, Runtime& runtime, const Job::Options& options,
    std::vector<std::string>& warnings) {
  Scope scope{.filter = filter, .with_empty = true};
  if (filter == nullptr) scope.ids = listed;
  if (state.shards != nullptr) {
    Shards::Selection selection{.ids = scope.ids};
    if (filter != nullptr) selection.filter = filter->text();
    return state.shards->ListIds(state, selection, options.cancelled, warnings);
  }
  if (filter != nullptr) warnings = filter->Warnings(state.snapshot);
  return IdsInScope(state.snapshot, scope, runtime, options);
}

std::vector<std::string> IdsOfRecords(const Records& records) {
  std::vector<std::string> ids;
  for (const v1::Record& record : records) ids.push_back(record.id());
  return ids;
}

// A model is spared the texts that the stored records have already.
absl::StatusOr<std::shared_ptr<const State>> WithEarlierVersions(
    const Collection& collection, const State& state, const Records& records,
    const Job::Options& options) {
  if (state.shards == nullptr || !state.schema->has_model())
    return WithRecords(state, {}, nullptr);
  // In a long load, other nodes may have forgotten this one's state.
  RETURN_IF_ERROR(state.shards->CatchUp());
  return state.shards->Borrow(*collection.state(), IdsOfRecords(records),
                              options.cancelled);
}

}  // namespace

absl::StatusOr<EncodedBatch> EncodeFor(const Collection& collection,
                                       const State& state,
                                       const Records& records,
                                       const Job::Options& options,
                                       const State* donor) {
  Job::Options unless_dropped = options;
  unless_dropped.cancelled = [&] {
    return collection.dropped() || (options.cancelled && options.cancelled());
  };
  ASSIGN_OR_RETURN(const std::shared_ptr<const State> earlier,
                   WithEarlierVersions(collection, state, records, options));
  std::shared_ptr<const State> donated;
  if (donor != nullptr && donor->schema->has_model() &&
      state.schema->has_model()) {
    ASSIGN_OR_RETURN(
        donated, WithRecords(*donor, IdsOfRecords(records), options.cancelled));
  }
  absl::StatusOr<EncodedBatch> batch = EncodeRecords(
      records, *earlier, collection.resources(), unless_dropped, donated.get());
  if (collection.dropped()) return DroppedError();
  return batch;
}

absl::Status CheckSameNorm(bool rescaled, const State& state) {
  if (rescaled == state.head.rescale_free_vectors()) return absl::OkStatus();
  return absl::UnavailableError(
      "another load has just set the norm; send the batch again");
}

absl::Status ChangeMetadata(const State& state, const std::string& id,
                            const v1::UpdateMetadataRequest& request,
                            const Limits& limits, stored::Mutation::Put& put) {
  if (!state.snapshot.Find(id).has_value())
    return absl::NotFoundError("there is no such record");
  ASSIGN_OR_RETURN(v1::Record record, state.store.GetRecord(id));
  for (const std::string& name : request.remove())
    record.mutable_metadata()->erase(name);
  for (const auto& [name, value] : request.set())
    (*record.mutable_metadata())[name] = value;
  RETURN_IF_ERROR(CheckStorable(record, limits));
  ASSIGN_OR_RETURN(stored::Bag bag, state.store.GetBag(id));
  CopyAttributes(record, *state.schema, bag);
  if (state.schema->has_dense_field()) {
    const std::string& field = state.schema->settings().dense_field();
    ASSIGN_OR_RETURN(const std::vector<float> dense,
                     RequireDenseField(record.metadata(), field, limits));
    RETURN_IF_ERROR(
        CheckDenseDimension(dense.size(), state.head.dense_dimension()));
    bag.mutable_dense()->Assign(dense.begin(), dense.end());
  }
  stored::Mutation::Document& document = *put.add_documents();
  document.set_id(id);
  record.SerializeToString(document.mutable_record());
  *document.mutable_bag() = std::move(bag);
  return absl::OkStatus();
}

absl::Status SetFailure(int index, const absl::Status& status,
                        v1::Failure& failure) {
  if (absl::IsDataLoss(status) || absl::IsUnavailable(status)) return status;
  failure.set_index(index);
  failure.set_code(status.raw_code());
  failure.set_message(std::string(status.message()));
  return absl::OkStatus();
}

absl::Status UpsertRecords(Collection& collection, const Records& records,
                           const Job::Options& options,
                           v1::UpsertResponse& response) {
  Resources& resources = collection.resources();
  std::shared_ptr<const State> earlier = collection.state();
  const bool rescaled = earlier->head.rescale_free_vectors();
  ASSIGN_OR_RETURN(const EncodedBatch batch,
                   EncodeFor(collection, *earlier, records, options));
  earlier.reset();
  response.set_embedded(batch.embedded);
  response.set_truncated(batch.truncated);
  ASSIGN_OR_RETURN(Collection::Writer writer, collection.Write());
  RETURN_IF_ERROR(CheckSameNorm(rescaled, writer.state()));
  PutBuilder builder(writer.state(), EncodeLimitsOf(resources.limits),
                     response);
  for (int r = 0; r < records.size(); ++r) {
    const absl::StatusOr<EncodedRecord>& encoded = batch.records[r];
    const absl::Status status =
        encoded.ok() ? builder.Add(records[r], *encoded) : encoded.status();
    if (!status.ok())
      RETURN_IF_ERROR(
          SetFailure(r, Within("record " + Quoted(records[r].id()), status),
                     *response.add_failures()));
  }
  if (response.stored() > 0) {
    stored::Mutation mutation = builder.Finish();
    RETURN_IF_ERROR(MarkReplaced(writer.state(), mutation));
    RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  response.set_position(writer.state().position());
  response.set_instance(collection.instance());
  return absl::OkStatus();
}

absl::Status UpdateMetadata(Collection& collection,
                            const v1::UpdateMetadataRequest& request,
                            v1::UpdateMetadataResponse& response) {
  const Limits& limits = collection.resources().limits;
  RETURN_IF_ERROR(CheckMetadata(request.set(), limits));
  ASSIGN_OR_RETURN(Collection::Writer writer, collection.Write());
  RETURN_IF_ERROR(writer.Borrow(
      std::vector<std::string>(request.ids().begin(), request.ids().end())));
  absl::flat_hash_set<absl::string_view> seen;
  for (int next = 0; next < request.ids_size();) {
    stored::Mutation mutation;
    stored::Mutation::Put& put = *mutation.mutable_put();
    put.set_only_metadata(true);
    for (size_t bytes = 0; next < request.ids_size() && bytes < kMutationBytes;
         ++next) {
      const std::string& id = request.ids(next);
      if (!seen.insert(id).second) continue;
      const absl::Status status =
          ChangeMetadata(writer.state(), id, request, limits, put);
      if (status.ok()) {
        bytes += put.documents().rbegin()->ByteSizeLong();
      } else {
        RETURN_IF_ERROR(SetFailure(next, Within("record " + Quoted(id), status),
                                   *response.add_failures()));
      }
    }
    response.set_updated(response.updated() + put.documents_size());
    if (put.documents().empty()) continue;
    RETURN_IF_ERROR(KeepUpdatedFields(writer.state(), request, mutation));
    RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  response.set_position(writer.state().position());
  return absl::OkStatus();
}

absl::Status DeleteRecords(Collection& collection,
                           std::span<const std::string> listed, Filter* filter,
                           const Job::Options& options,
                           v1::DeleteRecordsResponse& response) {
  ASSIGN_OR_RETURN(Collection::Writer writer,
                   collection.Write(Collection::kToFreeSpace));
  if (filter != nullptr) RETURN_IF_ERROR(BindFilter(writer.state(), *filter));
  std::vector<std::string> warnings;
  ASSIGN_OR_RETURN(
      const std::vector<std::string> ids,
      IdsToDelete(writer.state(), listed, filter,
                  collection.resources().runtime, options, warnings));
  for (std::string& warning : warnings)
    response.add_warnings(std::move(warning));
  size_t next = 0;
  while (next < ids.size()) {
    stored::Mutation mutation;
    for (size_t bytes = 0; next < ids.size() && bytes < kMutationBytes;
         ++next) {
      mutation.mutable_erase()->add_ids(ids[next]);
      bytes += ids[next].size();
    }
    RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  response.set_deleted(std::ssize(ids));
  response.set_position(writer.state().position());
  return absl::OkStatus();
}

}  // namespace barrow
