#include "index/transport/query.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "index/kernels/distances.h"
#include "index/random.h"

namespace barrow {

Query::Query(Measure measure, const Metric& metric, const WeightRule& rule)
    : measure_(std::move(measure)),
      bag_(measure_.bag()),
      metric_(metric),
      document_rule_(rule) {
  WeightRule own_rule = rule;
  if (metric.kind == Metric::kCover) {
    own_rule.kind = WeightRule::kBm25Query;
    document_rule_.kind = WeightRule::kBm25Document;
  }
  total_weight_ = bag_.Weigh(own_rule, weights_);
  stride_ = static_cast<int>(
      RoundUp(size() + (metric.balanced() ? 0 : 1), kColumnBlock));
  PackColumns(bag_, stride_, packed_);
  columns_.reserve(size());
  for (int j = 0; j < size(); ++j) {
    masses_.push_back(weights_[j] / total_weight_);
    const uint64_t key =
        bag_.terms != nullptr ? bag_.terms[j] : PointKey(bag_, j);
    columns_.emplace(key, j);
    filter_[key / 64 % kFilterWords] |= uint64_t{1} << key % 64;
  }
}

uint64_t Query::PointKey(const Bag& bag, int i) {
  uint64_t key = 0;
  for (int k = 0; k < std::min(bag.dimension, 8); ++k)
    key = Random::Mix(key + std::bit_cast<uint32_t>(bag.point(i)[k]) + 1);
  return key;
}

int Query::FindColumn(uint64_t key, const Bag& document, int i) const {
  const auto found = columns_.find(key);
  if (found == columns_.end()) return -1;
  const float* point = bag_.point(found->second);
  const bool same =
      document.terms != nullptr ||
      std::equal(point, point + bag_.dimension, document.point(i));
  return same ? found->second : -1;
}

}  // namespace barrow
