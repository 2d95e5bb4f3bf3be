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
  const Buckets ranked_first = OwnedBy(roster_.self(), expected, 1);
  absl::Status status;
  std::map<std::string, Seen> seen_before = std::exchange(seen_, {});
  for (const auto& [tip, replica] : keeper_.List()) {
    if (replica == nullptr) continue;
    const Buckets primary = ranked_first & replica->buckets();
    if (primary == replica->buckets()) continue;
    Seen& seen = seen_[tip.instance()] = seen_before[tip.instance()];
    const uint64_t sequence = replica->sequence();
    const bool busy = sequence != seen.sequence;
    seen.sequence = sequence;
    if (busy && ++seen.busy_rounds < kMostBusyRounds) continue;
    seen.busy_rounds = 0;
    status.Update(Separate(*replica, primary, seen));
  }
  return status;
}

absl::Status Separator::Separate(Replica& replica, const Buckets& primary,
                                 Seen& seen) {
  const std::weak_ptr<const State> state = replica.collection().state();
  if (seen.state.lock() == replica.collection().state() &&
      seen.primary == primary)
    return absl::OkStatus();
  const Stopwatch watch;
  bool any = false;
  while (!stopping_) {
    ASSIGN_OR_RETURN(const bool moved, replica.SeparateOnce(primary));
    if (!moved) break;
    any = true;
  }
  if (any)
    Log(Severity::kInfo, "replica_separated",
        {{"collection", replica.log().name()}, {"ms", watch.ms()}});
  seen.state = state;
  seen.primary = primary;
  return absl::OkStatus();
}

}  // namespace barrow::cluster
