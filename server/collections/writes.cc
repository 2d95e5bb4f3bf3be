#include "server/collections/writes.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "index/encode/learned_vectors.h"
#include "index/search/selection.h"
#include "server/collections/draft.h"
#include "server/collections/metadata.h"

namespace barrow {
namespace {

constexpr int kUnknownExamples = 10;
// A longer change goes in as several mutations.
constexpr size_t kMutationBytes = 16 << 20;

absl::StatusOr<Draft> CheckAndDraft(const v1::Record& record,
                                    const State& state, const Limits& limits) {
  if (record.id().empty()) return Invalid("it has no id");
  if (std::ssize(record.id()) > limits.id_bytes)
    return Invalid("the id has %d bytes, over the limit of %d (--max-id-bytes)",
                   record.id().size(), limits.id_bytes);
  RETURN_IF_ERROR(CheckMetadata(record.metadata(), limits));
  return MakeDraft(record, &state, limits);
}

// Gathers drafts into one mutation, giving new terms their ids.
class PutBuilder {
 public:
  PutBuilder(const State& state, v1::UpsertResponse& response)
      : state_(state), response_(response), put_(*mutation_.mutable_put()) {
    put_.set_kind(state.head.kind());
    put_.set_dimension(state.head.dimension());
  }

  absl::Status Add(const v1::Record& record, const Draft& draft) {
    RETURN_IF_ERROR(CheckKind(draft, put_.kind(), put_.dimension()));
    if (put_.kind() == v1::Collection::KIND_UNSPECIFIED) {
      if (draft.free && draft.dimension == 0)
        return Invalid(
            "the first record needs a vector, to fix the collection's "
            "dimension");
      put_.set_kind(draft.free ? v1::Collection::FREE
                               : v1::Collection::LEARNED);
      put_.set_dimension(draft.free ? draft.dimension : kLearnedDimension);
    }
    const auto [place, is_new] = documents_.try_emplace(record.id(), nullptr);
    if (is_new) place->second = put_.add_documents();
    stored::Mutation::Document& document = *place->second;
    document.Clear();
    document.set_id(record.id());
    record.SerializeToString(document.mutable_record());
    stored::Bag& bag = *document.mutable_bag();
    *bag.mutable_metadata() = record.metadata();
    bag.mutable_vectors()->Add(draft.vectors.begin(), draft.vectors.end());
    if (draft.weights_given)
      bag.mutable_weights()->Add(draft.weights.begin(), draft.weights.end());
    AddTerms(draft, bag);
    response_.set_stored(response_.stored() + 1);
    response_.set_empty(
        response_.empty() +
        (bag.term_gaps().empty() && bag.vectors().empty() ? 1 : 0));
    return absl::OkStatus();
  }

  stored::Mutation Finish() { return std::move(mutation_); }

 private:
  void AddTerms(const Draft& draft, stored::Bag& bag) {
    std::vector<std::pair<uint32_t, double>> entries;
    for (const Draft::Term& term : draft.terms) {
      if (term.has_vector) {
        entries.emplace_back(StoredId(term.spelling), term.count);
        continue;
      }
      response_.set_unknown_count(
          response_.unknown_count() +
          (draft.weights_given ? 1 : std::llround(term.count)));
      const std::string example(Utf8Prefix(term.word, 64));
      if (response_.unknown_terms_size() < kUnknownExamples &&
          std::ranges::count(response_.unknown_terms(), example) == 0)
        response_.add_unknown_terms(example);
    }
    std::ranges::sort(entries);
    const bool repeats = std::ranges::any_of(
        entries, [](const auto& entry) { return entry.second != 1; });
    uint32_t previous = 0;
    for (const auto& [term, count] : entries) {
      bag.add_term_gaps(term - std::exchange(previous, term));
      if (draft.weights_given) {
        bag.add_weights(count);
      } else if (repeats) {
        bag.add_counts(static_cast<uint32_t>(count));
      }
    }
  }

  uint32_t StoredId(const std::string& spelling) {
    if (const TermId known = state_.FindTerm(spelling); known != Lexicon::kNone)
      return state_.lexicon->stored(known);
    const auto [place, is_new] = new_terms_.try_emplace(
        spelling, state_.head.next_term() + put_.new_terms_size());
    if (is_new) put_.add_new_terms(spelling);
    return place->second;
  }

  const State& state_;
  v1::UpsertResponse& response_;
  stored::Mutation mutation_;
  stored::Mutation::Put& put_;
  absl::flat_hash_map<std::string, stored::Mutation::Document*> documents_;
  absl::flat_hash_map<std::string, uint32_t> new_terms_;
};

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
  RETURN_IF_ERROR(CheckMetadata(record.metadata(), limits));
  RETURN_IF_ERROR(CheckRecordSize(record, limits));
  ASSIGN_OR_RETURN(stored::Bag bag, state.store.GetBag(id));
  *bag.mutable_metadata() = record.metadata();
  stored::Mutation::Document& document = *put.add_documents();
  document.set_id(id);
  record.SerializeToString(document.mutable_record());
  *document.mutable_bag() = std::move(bag);
  return absl::OkStatus();
}

}  // namespace

absl::Status SetFailure(int index, const absl::Status& status,
                        v1::Failure& failure) {
  if (absl::IsDataLoss(status) || absl::IsUnavailable(status)) return status;
  failure.set_index(index);
  failure.set_code(status.raw_code());
  failure.set_message(std::string(status.message()));
  return absl::OkStatus();
}

absl::Status UpsertRecords(
    Collection& collection,
    const google::protobuf::RepeatedPtrField<v1::Record>& records,
    const Job::Options& options, v1::UpsertResponse& response) {
  std::vector<absl::StatusOr<Draft>> drafts(records.size());
  bool rescaled = false;
  {
    const std::shared_ptr<const State> state = collection.state();
    rescaled = state->head.rescale_free_vectors();
    Job job(collection.resources().runtime, options);
    RETURN_IF_ERROR(job.Start());
    RETURN_IF_ERROR(
        job.ParallelFor(drafts.size(), 8, [&](size_t begin, size_t end) {
          for (size_t r = begin; r < end; ++r) {
            drafts[r] = CheckAndDraft(records[static_cast<int>(r)], *state,
                                      collection.resources().limits);
            // Any other error is the store's, not the record's.
            if (!drafts[r].ok() && !absl::IsInvalidArgument(drafts[r].status()))
              return drafts[r].status();
          }
          return absl::OkStatus();
        }));
  }
  ASSIGN_OR_RETURN(Collection::Writer writer, collection.Write());
  if (rescaled != writer.state().head.rescale_free_vectors())
    return absl::UnavailableError(
        "another load has just set the norm; send the batch again");
  PutBuilder builder(writer.state(), response);
  for (int r = 0; r < records.size(); ++r) {
    const absl::Status status = drafts[r].ok()
                                    ? builder.Add(records[r], *drafts[r])
                                    : drafts[r].status();
    if (!status.ok())
      RETURN_IF_ERROR(
          SetFailure(r, Within("record " + Quoted(records[r].id()), status),
                     *response.add_failures()));
  }
  if (response.stored() > 0) RETURN_IF_ERROR(writer.Commit(builder.Finish()));
  response.set_position(PositionOf(writer.state()));
  response.set_instance(collection.instance());
  return absl::OkStatus();
}

absl::Status UpdateMetadata(Collection& collection,
                            const v1::UpdateMetadataRequest& request,
                            v1::UpdateMetadataResponse& response) {
  const Limits& limits = collection.resources().limits;
  RETURN_IF_ERROR(CheckMetadata(request.set(), limits));
  ASSIGN_OR_RETURN(Collection::Writer writer, collection.Write());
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
        bytes += put.documents().rbegin()->record().size();
      } else {
        RETURN_IF_ERROR(SetFailure(next, Within("record " + Quoted(id), status),
                                   *response.add_failures()));
      }
    }
    response.set_updated(response.updated() + put.documents_size());
    if (!put.documents().empty())
      RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  response.set_position(PositionOf(writer.state()));
  return absl::OkStatus();
}

absl::Status DeleteRecords(Collection& collection, std::vector<std::string> ids,
                           const Filter* filter, const Job::Options& options,
                           v1::DeleteRecordsResponse& response) {
  ASSIGN_OR_RETURN(Collection::Writer writer, collection.Write());
  {
    const Snapshot& snapshot = writer.state().snapshot;
    Job job(collection.resources().runtime, options);
    RETURN_IF_ERROR(job.Start());
    Scope scope{.filter = filter, .with_empty = true};
    if (filter == nullptr) scope.ids = ids;
    ASSIGN_OR_RETURN(const std::vector<Candidate> present,
                     Select(snapshot, scope, job));
    ids.clear();
    for (const Candidate& document : present)
      ids.emplace_back(snapshot.id(document));
  }
  for (size_t next = 0; next < ids.size();) {
    stored::Mutation mutation;
    for (size_t bytes = 0; next < ids.size() && bytes < kMutationBytes;
         bytes += ids[next++].size())
      mutation.mutable_erase()->add_ids(ids[next]);
    RETURN_IF_ERROR(writer.Commit(std::move(mutation)));
  }
  response.set_deleted(std::ssize(ids));
  response.set_position(PositionOf(writer.state()));
  return absl::OkStatus();
}

}  // namespace barrow
