#ifndef BARROW_INDEX_SCORING_ESTIMATORS_SLICED_SCORER_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_SLICED_SCORER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "index/scoring/estimators/estimator.h"

namespace barrow {

// An estimator that matches two measures along random directions, prices each
// plan with true distances, and keeps the cheapest (Houry et al., section 4.3).
class SlicedScorer : public Scorer {
 public:
  SlicedScorer(QueryContext& context, int projections);

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const final;

  // Reads the option `projections`, the number of directions.
  static int ProjectionsOption(Options& options) {
    return options.Integer("projections", 1, 1, kMostProjections);
  }

 protected:
  // Sets `workspace.plan` to a plan from the query's points, `sources`, to the
  // document's, `workspace.points`. Both are in order along one direction.
  virtual absl::Status Match(std::span<const LinePoint> sources,
                             Workspace& workspace) const = 0;

  // The distance along a direction between the points with keys a <= b.
  static double Gap(uint64_t a, uint64_t b) {
    return NumberOfKey(b) - NumberOfKey(a);
  }

 private:
  // Each direction keeps a copy of the query, and sorts each document again.
  static constexpr int kMostProjections = 64;

  // A direction, and the query's points in order along it.
  struct Slice {
    std::vector<float> direction;
    std::vector<LinePoint> sources;
  };

  absl::Status LayOutQuery();

  std::vector<Slice> slices_;
  Reservation memory_;
  // From LayOutQuery(). A constructor cannot fail, so Score() reports it.
  const absl::Status prepared_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_SLICED_SCORER_H_
