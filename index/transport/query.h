#ifndef BARROW_INDEX_TRANSPORT_QUERY_H_
#define BARROW_INDEX_TRANSPORT_QUERY_H_

#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "index/buffer.h"
#include "index/measure.h"

namespace barrow {

// One side of many comparisons, weighed and laid out once. Its points are the
// columns of every cost matrix. Immutable.
class Query {
 public:
  // `measure` must have a point. `rule` is the collection's; `cover` replaces
  // it.
  Query(Measure measure, const Metric& metric, const WeightRule& rule);
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  const Bag& bag() const { return bag_; }
  int size() const { return bag_.size; }
  const Metric& metric() const { return metric_; }
  const WeightRule& document_rule() const { return document_rule_; }

  const std::vector<double>& weights() const { return weights_; }
  double total_weight() const { return total_weight_; }
  // The weights, scaled to sum 1.
  const std::vector<double>& masses() const { return masses_; }

  // Columns in a cost matrix. An unbalanced metric has at least one spare.
  int stride() const { return stride_; }
  const float* packed() const { return packed_.data(); }

  // The column that is the same term or point as the document's i-th, or -1.
  int ColumnOf(const Bag& document, int i) const {
    const uint64_t key =
        document.terms != nullptr ? document.terms[i] : PointKey(document, i);
    if ((filter_[key / 64 % kFilterWords] >> key % 64 & 1) == 0) return -1;
    return FindColumn(key, document, i);
  }

 private:
  static constexpr int kFilterWords = 256;

  static uint64_t PointKey(const Bag& bag, int i);
  int FindColumn(uint64_t key, const Bag& document, int i) const;

  const Measure measure_;
  const Bag bag_;
  const Metric metric_;
  WeightRule document_rule_;
  std::vector<double> weights_;
  std::vector<double> masses_;
  double total_weight_;
  int stride_;
  Buffer<float> packed_;
  absl::flat_hash_map<uint64_t, int> columns_;
  // A bit for each key of `columns_`: most look-ups miss.
  uint64_t filter_[kFilterWords] = {};
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_QUERY_H_
