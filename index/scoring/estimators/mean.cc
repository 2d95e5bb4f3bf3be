// The distance between centres of mass, which Kusner et al. (2015) call WCD.

#include <vector>

#include "base/status.h"
#include "index/scoring/bounds/signature_bound.h"
#include "index/scoring/estimators/factories.h"

namespace barrow {
namespace {

class Mean final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kLower);
  }

  explicit Mean(QueryContext& context)
      : Scorer(context),
        signature_(query().bag().dimension, Signature::kCentroid),
        centroid_(signature_.Of(query().bag(), query().document_rule())) {}

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& /*workspace*/) const override {
    const std::vector<float> other =
        signature_.Of(document, query().document_rule());
    return signature_.LowerBound(centroid_.data(), other.data());
  }

  absl::Status ScoreAll(const DocSet& candidates,
                        ScoreSink sink) const override {
    ASSIGN_OR_RETURN(
        const std::unique_ptr<Bound> bound,
        MakeSignatureBound(context(), candidates, Signature::kCentroid));
    return ScoreByBound(*bound, candidates, kScanGrain, kInfinity, sink);
  }

 private:
  const Signature signature_;
  const std::vector<float> centroid_;
};

}  // namespace

std::unique_ptr<Estimator> MakeMean(Options& /*options*/) {
  return EstimatorOf<Mean>();
}

}  // namespace barrow
