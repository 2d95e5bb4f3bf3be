#include "server/cluster/shared_rebuild.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "server/cluster/borrowing.h"
#include "server/cluster/write_turn.h"
#include "server/collections/derive.h"
#include "server/collections/rebuild.h"

namespace barrow::cluster {
namespace {

absl::StatusOr<DerivedGeneration> DeriveFromAll(Replica& replica, Peers& peers,
                                                const State& base,
                                                const Cancelled& cancelled) {
  wire::ScanRequest request;
  request.set_bags(wire::ScanRequest::POINTS);
  std::vector<std::string> no_warnings;
  ASSIGN_OR_RETURN(const State whole,
                   GatherBags(replica, peers, base, std::move(request),
                              cancelled, no_warnings));
  Job job(replica.collection().resources().runtime,
          {.kind = Job::Kind::kBackground, .cancelled = cancelled});
  RETURN_IF_ERROR(job.Start());
  return DeriveGeneration(whole, job);
}

// One turn covers all Stages and the Activate, so no other rebuild's chunks can
// come between them, even if this node has lost the lock on rebuilding.
absl::Status StageAndActivate(Replica& replica, Peers& peers,
                              const stored::Head& base,
                              const DerivedGeneration& derived) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Shards::Turn> turn,
                   TakeWriteTurn(replica, peers));
  const stored::Head& now = turn->state().head;
  if (now.generation().number() != base.generation().number() ||
      now.kind() != base.kind())
    return absl::UnavailableError(
        "another node changed the collection during the rebuild; try again");
  stored::Mutation mutation;
  stored::Mutation::Activate& activate = *mutation.mutable_activate();
  activate.set_writes_covered(base.written_since_rebuild());
  absl::flat_hash_set<StoredTermId> used = replica.StopTrackingTerms();
  used.insert(derived.terms.begin(), derived.terms.end());
  const Snapshot& snapshot = turn->state().snapshot;
  for (TermId term = 0; term < snapshot.vocabulary().size(); ++term) {
    const StoredTermId stored = snapshot.lexicon().stored(term);
    if (!used.contains(stored)) activate.add_unused_terms(stored);
  }
  ASSIGN_OR_RETURN(*activate.mutable_generation(),
                   StageGeneration(derived, [&](stored::Mutation stage) {
                     return turn->Commit(std::move(stage));
                   }));
  return turn->Commit(std::move(mutation));
}

}  // namespace

absl::StatusOr<bool> RebuildForAll(Replica& replica, Peers& peers,
                                   absl::FunctionRef<bool()> due,
                                   const Cancelled& cancelled) {
  const SharedLog& log = replica.log();
  ASSIGN_OR_RETURN(
      const std::unique_ptr<Claim> lock,
      log.engines().lease().Lock(
          log.engines().layout().Claims("rebuild", log.instance()), cancelled));
  ASSIGN_OR_RETURN(const Tip tip, log.ReadTip());
  RETURN_IF_ERROR(replica.CatchUp(tip.sequence(), cancelled));
  if (!due()) return false;

  replica.TrackTerms();
  const absl::Cleanup stop_tracking = [&] { replica.StopTrackingTerms(); };
  const std::shared_ptr<const State> base = replica.collection().state();
  ASSIGN_OR_RETURN(const DerivedGeneration derived,
                   DeriveFromAll(replica, peers, *base, cancelled));
  RETURN_IF_ERROR(StageAndActivate(replica, peers, base->head, derived));
  return true;
}

}  // namespace barrow::cluster
