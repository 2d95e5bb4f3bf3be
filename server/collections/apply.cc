#include "server/collections/apply.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "index/search/selection.h"
#include "index/segment/segment_builder.h"
#include "server/collections/bag_decoder.h"
#include "server/collections/generation_reader.h"
#include "server/store/collection_store.h"

namespace barrow {
namespace {

using Mutation = stored::Mutation;

// The documents of those records that the snapshot has.
DocSet DocumentsOf(const Snapshot& snapshot, std::span<const std::string> ids) {
  std::vector<Candidate> documents;
  for (const std::string& id : ids) {
    const std::optional<Candidate> found = snapshot.Find(id);
    if (!found.has_value()) continue;
    const DocumentRange range = snapshot.siblings(*found);
    for (uint32_t document = range.first; document < range.end; ++document)
      documents.push_back({found->segment, document});
  }
  return DocSet::Of(documents);
}

// Adds documents of `from` to `to`, a snapshot of another generation that has
// all of their terms.
absl::Status CopyDocuments(const Snapshot& from, const DocSet& documents,
                           Snapshot& to, const ImageKeeper& keep,
                           absl::FunctionRef<absl::Status()> check) {
  if (documents.empty()) return absl::OkStatus();
  std::vector<TermId> renumbering(from.vocabulary().size());
  for (TermId term = 0; term < renumbering.size(); ++term)
    renumbering[term] = to.lexicon().FindStored(from.lexicon().stored(term));
  SegmentBuilder builder(to.rule(), keep);
  for (const DocSet::Members& members : documents.members()) {
    const Segment& segment = *from.parts()[members.segment].segment;
    RETURN_IF_ERROR(builder.Copy(
        {segment, members.documents, to.vocabulary(), renumbering}, check));
  }
  to.Append(builder.Finish());
  return absl::OkStatus();
}

absl::Status CopyAllDocuments(const Snapshot& from, Snapshot& to,
                              ImageFiles& files, Job& job) {
  ASSIGN_OR_RETURN(const DocSet all, Select(from, {.with_empty = true}, job));
  return CopyDocuments(from, all, to, files.Keeper(ImageFiles::kSegment, job),
                       [&] { return job.Check(); });
}

// The terms of `state` that `next` lacks, and that stay in use, are its late
// ones.
absl::Status CarryLateTerms(const State& state,
                            const Mutation::Activate& activate,
                            Snapshot& next) {
  const absl::flat_hash_set<StoredTermId> unused(
      activate.unused_terms().begin(), activate.unused_terms().end());
  const Lexicon& lexicon = state.snapshot.lexicon();
  std::vector<LateTerm> late;
  for (TermId term = 0; term < state.snapshot.vocabulary().size(); ++term) {
    const StoredTermId stored = lexicon.stored(term);
    if (next.lexicon().FindStored(stored) == kNoTerm &&
        !unused.contains(stored))
      late.push_back({stored, std::string(lexicon.spelling(term))});
  }
  std::ranges::sort(late, {}, &LateTerm::stored);
  return AddLateTerms(state, late, next);
}

absl::StatusOr<Snapshot> ActivatePending(const State& state,
                                         const Mutation::Activate& activate,
                                         const PendingGeneration& pending) {
  Snapshot next = pending.snapshot;
  RETURN_IF_ERROR(CarryLateTerms(state, activate, next));
  next.Erase(pending.changed);
  RETURN_IF_ERROR(CopyDocuments(
      state.snapshot, DocumentsOf(state.snapshot, pending.changed), next,
      nullptr, [] { return absl::OkStatus(); }));
  return next;
}

absl::StatusOr<Snapshot> ActivateFromChunks(const State& state,
                                            const Mutation::Activate& activate,
                                            ImageFiles& files,
                                            Runtime& runtime) {
  Job job(runtime, {Job::Kind::kWrite});
  RETURN_IF_ERROR(job.Start());
  ASSIGN_OR_RETURN(
      Snapshot next,
      ReadGeneration(state, activate.generation(),
                     files.Keeper(ImageFiles::kGeneration, job), job));
  RETURN_IF_ERROR(CarryLateTerms(state, activate, next));
  RETURN_IF_ERROR(CopyAllDocuments(state.snapshot, next, files, job));
  return next;
}

// `next` already has the head that follows the mutation.
absl::Status ApplyPut(const Mutation::Put& put, StoredTermId first_new_term,
                      State& next) {
  std::vector<LateTerm> late;
  late.reserve(put.new_terms_size());
  for (int k = 0; k < put.new_terms_size(); ++k)
    late.push_back({first_new_term + k, put.new_terms(k)});
  RETURN_IF_ERROR(AddLateTerms(next, late, next.snapshot));
  BagCollector bags(next, nullptr);
  for (const Mutation::Document& document : put.documents())
    RETURN_IF_ERROR(bags.Add(document.id(), document.bag()));
  next.snapshot.Append(bags.Finish());
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<PendingGeneration> PrepareGeneration(
    const State& staged, const stored::Generation& generation,
    const Snapshot& earlier, ImageFiles& files, Job& job) {
  ASSIGN_OR_RETURN(
      Snapshot snapshot,
      ReadGeneration(staged, generation,
                     files.Keeper(ImageFiles::kGeneration, job), job));
  RETURN_IF_ERROR(CopyAllDocuments(earlier, snapshot, files, job));
  return PendingGeneration{std::move(snapshot), {}};
}

std::vector<StoredTermId> UnusedTerms(const Snapshot& current,
                                      const PendingGeneration& pending) {
  std::vector<bool> newly_used(current.vocabulary().size());
  for (const Candidate& document :
       DocumentsOf(current, pending.changed).List()) {
    const Bag bag = current.bag(document);
    for (int i = 0; i < bag.size && bag.terms != nullptr; ++i)
      newly_used[bag.terms[i]] = true;
  }
  std::vector<StoredTermId> unused;
  for (TermId term = 0; term < newly_used.size(); ++term) {
    const StoredTermId stored = current.lexicon().stored(term);
    if (!newly_used[term] &&
        pending.snapshot.lexicon().FindStored(stored) == kNoTerm)
      unused.push_back(stored);
  }
  return unused;
}

absl::StatusOr<State> Apply(const State& state, const Mutation& mutation,
                            const PendingGeneration* pending, ImageFiles& files,
                            Runtime& runtime) {
  State next = state;
  next.head = Advance(state.head, mutation);
  // The first record decides the encoder and the dimension.
  if (next.head.kind() != state.head.kind())
    next.snapshot =
        Snapshot(Generation::Empty(next.FactsOf(next.head.generation())));
  next.snapshot.Erase(IdsIn(mutation));
  if (mutation.has_put()) {
    RETURN_IF_ERROR(ApplyPut(mutation.put(), state.head.next_term(), next));
  } else if (mutation.has_activate()) {
    ASSIGN_OR_RETURN(
        next.snapshot,
        pending != nullptr
            ? ActivatePending(state, mutation.activate(), *pending)
            : ActivateFromChunks(state, mutation.activate(), files, runtime));
  }
  return next;
}

}  // namespace barrow
