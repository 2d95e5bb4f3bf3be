#include "server/cluster/separator.h"

#include <set>
#include <utility>

#include "base/status.h"
#include "server/log.h"

namespace barrow::cluster {
namespace {

constexpr std::chrono::seconds kSeparatorPause(2);
// A load ends in a rebuild, which would undo the work. So it waits for a round
// with no write, but for no more than ten minutes.
constexpr int kMostBusyRounds = 300;

}  // namespace

Separator::Separator(const Roster& roster, const Keeper& keeper)
    : roster_(roster),
      keeper_(keeper),
      rounds_("housekeeping_failed", kSeparatorPause,
              [this] { return Round(); }) {}

Separator::~Separator() { stopping_ = true; }

absl::Status Separator::Round() {
  std::set<std::string> expected = roster_.Live();
  expected.merge(roster_.Away());
  const std::string self = roster_.self();
  const Buckets primary = OwnedBy(self, expected, 1);
  absl::Status status;
  std::map<std::string, Seen> seen_before = std::exchange(seen_, {});
  for (const auto& [tip, replica] : keeper_.List()) {
    if (stopping_ || replica == nullptr || replica->buckets() == primary)
      continue;
    // With other buckets than these, it is about to be replaced.
    if (replica->buckets() != OwnedBy(self, expected, tip.replicas())) continue;
    Seen& seen = seen_[tip.instance()] = seen_before[tip.instance()];
    const uint64_t sequence = replica->sequence();
    const bool busy = sequence != seen.sequence;
    seen.sequence = sequence;
    if (busy && ++seen.busy_rounds < kMostBusyRounds) continue;
    status.Update(Step(*replica, primary, seen));
  }
  return status;
}

// One step a round, so that merges and writes never wait for long.
absl::Status Separator::Step(Replica& replica, const Buckets& primary,
                             Seen& seen) {
  const std::shared_ptr<const State> state = replica.collection().state();
  if (seen.separated.lock() == state && seen.primary == primary)
    return absl::OkStatus();
  const Stopwatch watch;
  ASSIGN_OR_RETURN(const bool moved, replica.SeparateOnce(primary));
  if (moved) {
    Log(Severity::kInfo, "segments_separated",
        {{"collection", replica.log().name()}, {"ms", watch.ms()}});
    return absl::OkStatus();
  }
  seen.separated = state;
  seen.primary = primary;
  seen.busy_rounds = 0;
  return absl::OkStatus();
}

}  // namespace barrow::cluster
