#include "server/cluster/placement.h"

#include <algorithm>
#include <climits>
#include <cstdint>
#include <utility>
#include <vector>

#include "index/random.h"
#include "index/segment/image.h"

namespace barrow::cluster {
namespace {

// A bucket ranks nodes by this, the highest first.
uint64_t Affinity(uint64_t node_hash, int bucket) {
  return Random::Mix(node_hash + Random::Mix(bucket + 1));
}

}  // namespace

int BucketOf(absl::string_view id) {
  return static_cast<int>(StableHash(id) % kBuckets);
}

std::string ToBytes(const Buckets& buckets) {
  std::string bytes(kBuckets / CHAR_BIT, '\0');
  for (int bucket = 0; bucket < kBuckets; ++bucket) {
    if (!buckets[bucket]) continue;
    char& byte = bytes[bucket / CHAR_BIT];
    byte = static_cast<char>(byte | 1 << bucket % CHAR_BIT);
  }
  return bytes;
}

Buckets BucketsFrom(absl::string_view bytes) {
  Buckets buckets;
  if (bytes.size() != kBuckets / CHAR_BIT) return buckets;
  for (int bucket = 0; bucket < kBuckets; ++bucket)
    buckets[bucket] = (bytes[bucket / CHAR_BIT] >> bucket % CHAR_BIT & 1) != 0;
  return buckets;
}

Buckets OwnedBy(const std::string& node, const std::set<std::string>& nodes,
                int replicas) {
  const uint64_t own = StableHash(node);
  std::vector<uint64_t> hashes;
  hashes.reserve(nodes.size());
  for (const std::string& other : nodes) hashes.push_back(StableHash(other));
  Buckets owned;
  for (int bucket = 0; bucket < kBuckets; ++bucket) {
    const auto ranks_higher = [&](uint64_t other) {
      return Affinity(other, bucket) > Affinity(own, bucket);
    };
    owned[bucket] = std::ranges::count_if(hashes, ranks_higher) < replicas;
  }
  return owned;
}

Buckets NextHolding(const std::string& node, const Holders& live,
                    const std::set<std::string>& away, int replicas) {
  std::set<std::string> present;
  Buckets served;
  for (const auto& [address, buckets] : live) {
    present.insert(address);
    served |= buckets;
  }
  std::set<std::string> expected = present;
  expected.insert(away.begin(), away.end());
  const Buckets owned = OwnedBy(node, expected, replicas);
  const Buckets needed = owned | (~served & OwnedBy(node, present, replicas));
  const Buckets surplus = live.at(node) & ~owned;
  if (surplus.none()) return needed;

  // Each change makes the node load its copy anew, so all go at once.
  for (const std::string& other : expected) {
    const auto found = live.find(other);
    const Buckets lacking = found != live.end() ? ~found->second : AllBuckets();
    if ((surplus & lacking & OwnedBy(other, expected, replicas)).any())
      return needed | surplus;
  }
  return needed;
}

Holders Route(const Buckets& wanted, const Holders& holders,
              const std::set<std::string>& shunned) {
  struct Choice {
    const std::string* node = nullptr;
    std::pair<bool, uint64_t> merit = {};
  };
  std::vector<Choice> choices(kBuckets);
  for (const auto& [node, held] : holders) {
    const uint64_t hash = StableHash(node);
    const bool trusted = !shunned.contains(node);
    for (int bucket = 0; bucket < kBuckets; ++bucket) {
      if (!wanted[bucket] || !held[bucket]) continue;
      const Choice choice{&node, {trusted, Affinity(hash, bucket)}};
      if (choice.merit >= choices[bucket].merit) choices[bucket] = choice;
    }
  }
  Holders shares;
  for (int bucket = 0; bucket < kBuckets; ++bucket) {
    if (choices[bucket].node != nullptr)
      shares[*choices[bucket].node].set(bucket);
  }
  return shares;
}

Redundancy RedundancyOf(const Holders& holders, int replicas) {
  Redundancy redundancy{.fewest = static_cast<int>(holders.size())};
  for (int bucket = 0; bucket < kBuckets; ++bucket) {
    int copies = 0;
    for (const auto& [node, held] : holders) copies += held[bucket] ? 1 : 0;
    redundancy.fewest = std::min(redundancy.fewest, copies);
    redundancy.missing += std::max(replicas - copies, 0);
  }
  return redundancy;
}

}  // namespace barrow::cluster
