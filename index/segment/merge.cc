#include "index/segment/merge.h"

#include <algorithm>
#include <bit>
#include <map>

#include "base/status.h"

namespace barrow {
namespace {

constexpr size_t kMergeWidth = 4;
// A merge this small is not charged. It costs no more than the request that
// called for it, and must never wait, or segments would pile up.
constexpr size_t kUnchargedBytes = size_t{1} << 20;
// A segment is left as it is if no more than one in so many of its documents is
// an unwanted one among the wanted.
constexpr size_t kDocumentsPerToleratedStray = 8;

// The segment's size, as a power of four.
int TierOf(const Segment& segment) {
  return static_cast<int>(std::bit_width(segment.footprint()) - 1) / 2;
}

// The growing arrays, and then their image beside them.
size_t ChargeFor(std::span<const Snapshot::Part> sources) {
  size_t live_bytes = 0;
  for (const Snapshot::Part& part : sources)
    live_bytes +=
        part.segment->footprint() * part.live_count / part.segment->size();
  return live_bytes <= kUnchargedBytes ? 0 : 2 * live_bytes;
}

// Whether many live documents of `part` lie between wanted ones.
bool IsInterleaved(const Snapshot::Part& part, const Snapshot::Part& wanted) {
  const Bitmap wanted_documents = wanted.LiveDocuments();
  if (wanted_documents.isEmpty()) return false;
  const Bitmap others = part.LiveDocuments() - wanted_documents;
  const size_t between = others.rank(wanted_documents.maximum()) -
                         others.rank(wanted_documents.minimum());
  return between * kDocumentsPerToleratedStray > part.live_count;
}

}  // namespace

bool IsFull(const Segment& segment) {
  return segment.footprint() >= Segment::kFullBytes / 2;
}

std::vector<Snapshot::Part> ChooseMerge(const Snapshot& snapshot,
                                        size_t memory_bytes) {
  std::map<int, std::vector<Snapshot::Part>> tiers;
  for (const Snapshot::Part& part : snapshot.parts()) {
    if (!IsFull(*part.segment)) tiers[TierOf(*part.segment)].push_back(part);
  }
  for (auto& [tier, parts] : tiers) {
    // A backlog is merged at once, as far as one full segment holds it.
    while (parts.size() > kMergeWidth &&
           ChargeFor(parts) > std::min(memory_bytes, 2 * Segment::kFullBytes))
      parts.pop_back();
    if (parts.size() >= kMergeWidth && ChargeFor(parts) <= memory_bytes)
      return parts;
  }
  for (const Snapshot::Part& part : snapshot.parts()) {
    const bool mostly_deleted = 2 * part.live_count < part.segment->size();
    if (mostly_deleted && ChargeFor({&part, 1}) <= memory_bytes) return {part};
  }
  return {};
}

Separation ChooseSeparation(const Snapshot& snapshot, WantedOf wanted_of,
                            size_t memory_bytes) {
  Separation separation;
  std::vector<Snapshot::Part> others;
  for (const Snapshot::Part& part : snapshot.parts()) {
    if (separation.sources.size() == kMergeWidth) break;
    const bool large =
        IsFull(*part.segment) || part.live_count > Postings::kBlockDocuments;
    if (!large) continue;
    const size_t bytes = ChargeFor(separation.sources) + ChargeFor({&part, 1});
    if (bytes > memory_bytes) continue;
    const Snapshot::Part wanted = wanted_of(part);
    if (!IsInterleaved(part, wanted)) continue;
    separation.sources.push_back(part);
    separation.pieces.push_back(wanted);
    others.emplace_back(part.segment, *part.deleted | wanted.LiveDocuments());
  }
  separation.pieces.insert(separation.pieces.end(), others.begin(),
                           others.end());
  return separation;
}

absl::StatusOr<Segments> Merge(const Snapshot& snapshot,
                               std::span<const Snapshot::Part> sources,
                               Job& job) {
  ASSIGN_OR_RETURN(const Reservation memory, job.Reserve(ChargeFor(sources)));
  SegmentBuilder builder(snapshot.rule());
  for (const Snapshot::Part& part : sources) {
    RETURN_IF_ERROR(builder.Copy(
        {*part.segment, part.LiveDocuments(), snapshot.vocabulary()},
        [&] { return job.Check(); }));
  }
  return builder.Finish();
}

}  // namespace barrow
