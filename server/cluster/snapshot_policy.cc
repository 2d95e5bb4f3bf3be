// A snapshot is due when the log has as many dead bytes as the collection has
// live ones, so that each byte is copied about twice in all. The records that a
// log has added are not dead: a snapshot would only copy them.

#include "server/cluster/snapshot_policy.h"

#include <algorithm>

namespace barrow::cluster {
namespace {

// A busy log may grow this many times as far, so that it is not copied again
// and again.
constexpr uint64_t kBusyLogFactor = 4;
// A new node reads all of the log. If it keeps less than one record in so many,
// even a log that only adds records is worth replacing.
constexpr size_t kMostRecordsReadForOne = 4;
// Small entries fill etcd, and a new node replays each by itself. So they are
// limited too: to one for so many live bytes, within these bounds.
constexpr uint64_t kLiveBytesPerEntry = 64 << 10;
constexpr uint64_t kFewestEntriesForSnapshot = 1000;
constexpr uint64_t kMostEntriesBeforeSnapshot = 20'000;

// Takes the new records to be of the mean size of all that were written.
uint64_t AddedBytes(const wire::Tip& tip, const wire::Snapshot& last,
                    uint64_t records) {
  if (records <= last.records() ||
      tip.puts().records() <= last.log_puts().records())
    return 0;
  const uint64_t written = tip.puts().records() - last.log_puts().records();
  const uint64_t added = std::min(records - last.records(), written);
  const uint64_t mean_bytes =
      (tip.puts().bytes() - last.log_puts().bytes()) / written;
  return added * mean_bytes;
}

}  // namespace

bool SnapshotPolicy::IsDue(const wire::Tip& tip,
                           const wire::Snapshot& last) const {
  if (tip.sequence() <= last.sequence()) return false;
  const bool log_will_do = nodes <= kMostRecordsReadForOne * replicas;
  // The estimate is too high if the records that were replaced are the large
  // ones.
  const uint64_t added_bytes =
      log_will_do ? std::min(AddedBytes(tip, last, records), stored_bytes) : 0;
  const uint64_t live_bytes = last.bytes() + added_bytes;
  const uint64_t most_dead_bytes =
      std::max(least_bytes, live_bytes) * (idle ? 1 : kBusyLogFactor);
  const uint64_t most_entries =
      std::clamp(live_bytes / kLiveBytesPerEntry, kFewestEntriesForSnapshot,
                 kMostEntriesBeforeSnapshot);
  return tip.bytes() >= last.log_bytes() + added_bytes + most_dead_bytes ||
         tip.sequence() >= last.sequence() + most_entries;
}

}  // namespace barrow::cluster
