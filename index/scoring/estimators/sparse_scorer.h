#ifndef BARROW_INDEX_SCORING_ESTIMATORS_SPARSE_SCORER_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_SPARSE_SCORER_H_

#include <cstdint>
#include <span>
#include <string>

#include "index/scoring/estimators/estimator.h"
#include "index/segment/sparse_index.h"

namespace barrow {

// An estimator that compares sparse vectors, and so can score a whole segment
// through an inverted index.
class SparseScorer : public Scorer {
 public:
  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const final;
  absl::Status ScoreAll(const DocSet& candidates, ScoreSink sink) const final;

 protected:
  // How two values under one key add to what the vectors have in common.
  enum Common : uint8_t { kMinimum, kProduct };

  // `index_key` names the embedding among a segment's indexes.
  SparseScorer(QueryContext& context, std::string index_key, Common common);
  // The subclass's constructor must call this last.
  void EmbedQuery();

  // Sets `vector` to the bag's embedding, with its keys in any order.
  virtual void Embed(const Bag& bag, SparseVector& vector) const = 0;

  // The score is `totals` times the sum of both vectors, plus `offset`, plus
  // `common` times what they have in common.
  struct Formula {
    double totals;
    double offset;
    double common;
  };
  virtual Formula formula() const = 0;

 private:
  // Scores `block`, which is in order and lies in the segment of `index`.
  void ScoreThrough(const SparseIndex& index, std::span<Candidate> block) const;
  // Applies `formula` for a document whose vector sums to `total`.
  double Finish(const Formula& formula, double total, double common) const;

  const std::string index_key_;
  const Common common_;
  SparseVector query_vector_;  // Sorted by key.
  double query_total_ = 0;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_SPARSE_SCORER_H_
