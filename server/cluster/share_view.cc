#include "server/cluster/share_view.h"

#include <vector>

#include "base/status.h"
#include "server/collections/bag_decoder.h"
#include "server/store/keys.h"

namespace barrow::cluster {
namespace {

constexpr std::chrono::minutes kMaskLifetime(5);

Bitmap DocumentsOutside(const Segment& segment, const Buckets& buckets) {
  Bitmap outside;
  for (uint32_t document = 0; document < segment.size(); ++document) {
    if (!buckets[BucketOf(segment.id(document))]) outside.add(document);
  }
  return outside;
}

}  // namespace

Snapshot::Part BucketMasks::Restrict(const Snapshot::Part& part,
                                     const Buckets& buckets) {
  const std::lock_guard lock(mutex_);
  Mask& mask = masks_[{part.segment.get(), ToBytes(buckets)}];
  mask.used = Clock::now();
  // Another segment may have had this address.
  if (mask.segment.lock() != part.segment) {
    mask.hidden =
        std::make_shared<Bitmap>(DocumentsOutside(*part.segment, buckets));
    mask.segment = part.segment;
    mask.deleted = nullptr;
  }
  if (mask.deleted != part.deleted) {
    mask.part.emplace(part.segment, *part.deleted | *mask.hidden);
    mask.part->segment = nullptr;
    mask.deleted = part.deleted;
  }
  Snapshot::Part restricted = *mask.part;
  restricted.segment = part.segment;
  return restricted;
}

Snapshot BucketMasks::Restrict(const Snapshot& snapshot,
                               const Buckets& buckets) {
  Snapshot restricted = WithoutDocuments(snapshot);
  for (const Snapshot::Part& part : snapshot.parts())
    restricted.Append(Restrict(part, buckets));
  return restricted;
}

void BucketMasks::Forget() {
  const std::lock_guard lock(mutex_);
  std::erase_if(masks_, [](const auto& entry) {
    const Mask& mask = entry.second;
    return mask.segment.expired() || Clock::now() - mask.used > kMaskLifetime;
  });
}

Snapshot WithoutDocuments(Snapshot snapshot) {
  const std::vector<Snapshot::Part> parts = snapshot.parts();
  snapshot.Replace(parts, {});
  return snapshot;
}

absl::StatusOr<State> WithBorrowed(
    State state, std::span<const wire::Document* const> documents) {
  if (documents.empty()) return state;
  StoreReader::Entries entries;
  for (const wire::Document* document : documents) {
    entries[keys::Record(document->id())] = document->record();
    entries[keys::Bag(document->id())] = document->bag();
  }
  state.store = state.store.With(std::move(entries));
  BagCollector bags(state, nullptr);
  for (const wire::Document* document : documents) {
    if (state.snapshot.Find(document->id()).has_value()) continue;
    stored::Bag bag;
    RETURN_IF_ERROR(ParseEntry(document->id(), document->bag(), bag));
    RETURN_IF_ERROR(bags.Add(document->id(), bag));
  }
  state.snapshot.Append(bags.Finish());
  return state;
}

}  // namespace barrow::cluster
