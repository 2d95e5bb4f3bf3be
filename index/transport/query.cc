#include "index/transport/query.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "index/kernels/distances.h"
#include "index/random.h"

namespace barrow {

Query::Query(Measure measure, const CostModel& cost_model,
             const WeightRule& rule)
    : measure_(std::move(measure)),
      bag_(measure_.bag()),
      cost_model_(cost_model),
      document_rule_(rule) {
  WeightRule own_rule = rule;
  own_rule.kind = cost_model.query_weights.value_or(rule.kind);
  document_rule_.kind = cost_model.document_weights.value_or(rule.kind);
  total_weight_ = bag_.Weigh(own_rule, weights_);
  stride_ = static_cast<int>(
      RoundUp(size() + (cost_model.balanced() ? 0 : 1), kColumnBlock));
  if (size() > 0) PackColumns(bag_, stride_, packed_);
  first_.assign(std::bit_ceil(size_t{16} * size()), -1);
  mask_ = first_.size() - 1;
  for (int j = 0; j < size(); ++j) {
    masses_.push_back(weights_[j] / total_weight_);
    const uint64_t key =
        bag_.terms != nullptr ? bag_.terms[j] : PointKey(bag_, j);
    links_.push_back({key, first_[key & mask_]});
    if (Find(key) < 0) first_[key & mask_] = j;
  }
}

uint64_t Query::PointKey(const Bag& bag, int i) {
  uint64_t key = 0;
  for (int k = 0; k < std::min(bag.dimension, 8); ++k)
    key = Random::Mix(key + std::bit_cast<uint32_t>(bag.point(i)[k]) + 1);
  return key;
}

}  // namespace barrow
