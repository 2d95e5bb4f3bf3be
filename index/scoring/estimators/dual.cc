// The lower bounds of certified search, as a stage of a cascade.

#include <cstdint>

#include "base/status.h"
#include "index/scoring/bounds/sinkhorn_bound.h"
#include "index/scoring/estimators/factories.h"

namespace barrow {
namespace {

// In the order of the choices of the option `step`.
enum Step : uint8_t { kScan, kColumns, kSinkhorn };

class Dual final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return cost_model.p == 1 ? Guarantee::kLower : Guarantee::kUnsupported;
  }

  Dual(QueryContext& context, Step step) : Scorer(context), step_(step) {}

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    return SinkhornBound(context()).Of(document, enough(), workspace);
  }

  absl::Status ScoreAll(const DocSet& candidates,
                        ScoreSink sink) const override {
    ASSIGN_OR_RETURN(const SearchPlan* plan, context().Plan(candidates));
    const Bound* bound = plan->refine.get();
    size_t grain = GrainForPairs(candidates);
    if (step_ == kScan && plan->scan_ranks) {
      bound = plan->scan.get();
      grain = kScanGrain;
    } else if (step_ != kSinkhorn && plan->sieve != nullptr) {
      bound = plan->sieve.get();
      grain = kSieveGrain;
    }
    return ScoreByBound(*bound, candidates, grain, enough(), sink);
  }

 private:
  // The first two steps exist only over a collection. Where they do not, the
  // start of the last one stands in: its potentials before any Sinkhorn step.
  double enough() const { return step_ == kSinkhorn ? kInfinity : -kInfinity; }

  const Step step_;
};

}  // namespace

std::unique_ptr<Estimator> MakeDual(Options& options) {
  const int step =
      options.Choice("step", kSinkhorn, {"scan", "columns", "sinkhorn"});
  return EstimatorOf<Dual>(static_cast<Step>(step));
}

}  // namespace barrow
