// The distance itself, by the network simplex.

#include "index/transport/exact.h"

#include "index/scoring/estimators/factories.h"

namespace barrow {
namespace {

class Exact final : public Scorer {
 public:
  using Scorer::Scorer;
  static Guarantee GuaranteeUnder(const CostModel& /*cost_model*/) {
    return Guarantee::kExact;
  }

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    return ExactDistance(query(), document, kInfinity, workspace,
                         context().job);
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeExact(Options& /*options*/) {
  return EstimatorOf<Exact>();
}

}  // namespace barrow
