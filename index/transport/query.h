#ifndef BARROW_INDEX_TRANSPORT_QUERY_H_
#define BARROW_INDEX_TRANSPORT_QUERY_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "index/buffer.h"
#include "index/kernels/distances.h"
#include "index/measure.h"

namespace barrow {

// One side of many comparisons, weighed and laid out once. Its points are the
// columns of every cost matrix. Axes come last. Once shared mass is cancelled,
// they are all at one distance from every row, and so can be *merged* into one
// column. Immutable.
class Query {
 public:
  // `rule` is the collection's. No solver or bound takes a query with no point.
  Query(Measure measure, const CostModel& cost_model, const WeightRule& rule);
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  const Bag& bag() const { return bag_; }
  int size() const { return bag_.size; }
  std::span<const float> dense() const { return measure_.dense; }
  // Where the j-th point stood in the measure that was given.
  int position(int j) const { return positions_[j]; }
  const CostModel& cost_model() const { return cost_model_; }
  const WeightRule& document_rule() const { return document_rule_; }
  // The factor on a document's weight of the j-th term. Where a query's repeats
  // count, each may match the document's mass of that term anew, as in BM25.
  double repeats(int j) const {
    return has_repeats_ ? std::max(bag_.count(j), 1.0) : 1;
  }
  // Bag::Weigh() by document_rule(), with those factors.
  double WeighDocument(const Bag& document, std::vector<double>& weights) const;

  const std::vector<double>& weights() const { return weights_; }
  double total_weight() const { return total_weight_; }
  // The weights, scaled to sum 1.
  const std::vector<double>& masses() const { return masses_; }

  // Columns in a cost matrix. An unbalanced metric has at least one spare.
  int stride() const { return StrideFor(size()); }
  const float* packed() const { return packed_.data(); }

  // The points that are not axes.
  int vector_points() const { return vector_points_; }
  Bag VectorBag() const {
    Bag vectors = bag_;
    vectors.size = vector_points_;
    return vectors;
  }
  // The same as size(), stride() and masses(), with the axes merged.
  int merged_size() const { return static_cast<int>(merged_masses_.size()); }
  int merged_stride() const { return StrideFor(merged_size()); }
  const std::vector<double>& merged_masses() const { return merged_masses_; }
  int MergedColumn(int j) const { return std::min(j, vector_points_); }

  // The column that is the same term or point as the document's i-th, or -1.
  int ColumnOf(const Bag& document, int i) const {
    if (document.terms != nullptr) return ColumnOf(document.terms[i]);
    const int j = Find(PointKey(document, i));
    return j >= 0 && std::equal(bag_.point(j), bag_.point(j + 1),
                                document.point(i))
               ? j
               : -1;
  }
  int ColumnOf(TermId term) const { return Find(term); }
  // Its terms that a vocabulary of that size has, in ascending order.
  std::vector<TermId> TermsBelow(TermId size) const;
  // False for most terms that have no column, and takes no branch.
  bool MayHave(TermId term) const { return first_[term & mask_] >= 0; }

 private:
  struct Link {
    uint64_t key;
    int next;
  };

  static uint64_t PointKey(const Bag& bag, int i);
  int StrideFor(int columns) const {
    const int spare = cost_model_.balanced() ? 0 : 1;
    return static_cast<int>(RoundUp(columns + spare, kColumnBlock));
  }
  int Find(uint64_t key) const {
    int j = first_[key & mask_];
    while (j >= 0 && links_[j].key != key) j = links_[j].next;
    return j;
  }

  const std::vector<int> positions_;
  const Measure measure_;
  const Bag bag_;
  const CostModel cost_model_;
  WeightRule document_rule_;
  std::vector<double> weights_;
  std::vector<double> masses_;
  double total_weight_;
  bool has_repeats_ = false;
  int vector_points_ = 0;
  std::vector<double> merged_masses_;
  Buffer<float> packed_;
  // Chains of columns by the low bits of their keys. Most look-ups miss, so
  // most chains are empty.
  std::vector<int> first_;
  std::vector<Link> links_;
  uint64_t mask_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_QUERY_H_
