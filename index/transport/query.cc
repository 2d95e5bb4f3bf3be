#include "index/transport/query.h"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

#include "index/kernels/distances.h"
#include "index/random.h"

namespace barrow {
namespace {

// The positions of the bag's points, with those of axes last.
std::vector<int> AxesLast(const Bag& bag) {
  std::vector<int> positions(bag.size);
  std::iota(positions.begin(), positions.end(), 0);
  std::ranges::stable_partition(positions,
                                [&](int i) { return !bag.is_axis(i); });
  return positions;
}

Measure Reordered(Measure measure, const std::vector<int>& positions) {
  if (std::ranges::is_sorted(positions)) return measure;
  const Measure old = measure;
  const size_t dimension = measure.dimension;
  for (size_t j = 0; j < positions.size(); ++j) {
    const size_t from = positions[j];
    std::copy_n(&old.vectors[from * dimension], dimension,
                &measure.vectors[j * dimension]);
    measure.counts[j] = old.counts[from];
    measure.terms[j] = old.terms[from];
    if (!old.idf.empty()) measure.idf[j] = old.idf[from];
  }
  return measure;
}

}  // namespace

Query::Query(Measure measure, const CostModel& cost_model,
             const WeightRule& rule)
    : positions_(AxesLast(measure.bag())),
      measure_(Reordered(std::move(measure), positions_)),
      bag_(measure_.bag()),
      cost_model_(cost_model),
      document_rule_(rule) {
  WeightRule own_rule = rule;
  own_rule.kind = cost_model.query_weights.value_or(rule.kind);
  document_rule_.kind = cost_model.document_weights.value_or(rule.kind);
  total_weight_ = bag_.Weigh(own_rule, weights_);
  has_repeats_ = own_rule.kind == WeightRule::kBm25QueryWithRepeats &&
                 std::ranges::any_of(measure_.counts,
                                     [](double count) { return count > 1; });
  if (size() > 0) PackColumns(bag_, stride(), packed_);
  first_.assign(std::bit_ceil(size_t{16} * size()), -1);
  mask_ = first_.size() - 1;
  for (int j = 0; j < size(); ++j) {
    masses_.push_back(weights_[j] / total_weight_);
    if (!bag_.is_axis(j)) ++vector_points_;
    merged_masses_.resize(MergedColumn(j) + 1);
    merged_masses_.back() += masses_[j];
    const uint64_t key =
        bag_.terms != nullptr ? bag_.terms[j] : PointKey(bag_, j);
    links_.push_back({key, first_[key & mask_]});
    if (Find(key) < 0) first_[key & mask_] = j;
  }
}

double Query::WeighDocument(const Bag& document,
                            std::vector<double>& weights) const {
  const double total = document.Weigh(document_rule_, weights);
  if (!has_repeats_) return total;
  for (int i = 0; i < document.size; ++i) {
    const int j = ColumnOf(document, i);
    if (j >= 0) weights[i] *= repeats(j);
  }
  return std::reduce(weights.begin(), weights.end());
}

std::vector<TermId> Query::TermsBelow(TermId size) const {
  std::vector<TermId> terms = measure_.terms;
  std::erase_if(terms, [size](TermId term) { return term >= size; });
  std::ranges::sort(terms);
  return terms;
}

uint64_t Query::PointKey(const Bag& bag, int i) {
  uint64_t key = 0;
  for (int k = 0; k < std::min(bag.dimension, 8); ++k)
    key = Random::Mix(key + std::bit_cast<uint32_t>(bag.point(i)[k]) + 1);
  return key;
}

}  // namespace barrow
