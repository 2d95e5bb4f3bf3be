// Minus the number of shared terms (Backurs et al., section 4.2).

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/sparse_scorer.h"

namespace barrow {
namespace {

class Overlap final : public SparseScorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& /*cost_model*/) {
    return Guarantee::kEstimate;
  }

  explicit Overlap(QueryContext& context)
      : SparseScorer(context, "overlap", kMinimum) {
    EmbedQuery();
  }

 private:
  void Embed(const Bag& bag, SparseVector& vector) const override {
    vector.clear();
    for (int i = 0; i < bag.size; ++i) vector.emplace_back(bag.terms[i], 1);
  }
  Formula formula() const override {
    return {.totals = 0, .offset = 0, .common = -1};
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeOverlap(Options& /*options*/) {
  return EstimatorOf<Overlap>();
}

}  // namespace barrow
