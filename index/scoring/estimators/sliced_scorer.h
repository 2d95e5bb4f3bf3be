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

  static int ProjectionsOption(Options& options) {
    return options.Integer("projections", 1, 1, 64);
  }

 protected:
  // Sets `workspace.plan`. The document's side is `workspace.points`.
  virtual absl::Status Match(std::span<const LinePoint> sources,
                             Workspace& workspace) const = 0;

  static double Gap(uint64_t a, uint64_t b) {
    return NumberOfKey(b) - NumberOfKey(a);
  }

 private:
  struct Slice {
    std::vector<float> direction;
    std::vector<LinePoint> sources;
  };

  absl::Status LayOutQuery();

  std::vector<Slice> slices_;
  Reservation memory_;
  const absl::Status prepared_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_SLICED_SCORER_H_
