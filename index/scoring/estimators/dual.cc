// The lower bounds of certified search, as a stage of a cascade.

#include <cstdint>

#include "base/status.h"
#include "index/scoring/estimators/factories.h"

namespace barrow {
namespace {

enum Step : uint8_t { kScan, kColumns, kSinkhorn };

class Dual final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const Metric& metric) {
    return metric.p == 1 ? Guarantee::kLower : Guarantee::kUnsupported;
  }

  Dual(QueryContext& context, Step step) : Scorer(context), step_(step) {}

  // The scan is defined only over a collection; for one pair the next step
  // serves.
  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    const Bounds& bounds = context().bounds;
    return step_ == kSinkhorn ? bounds.Sinkhorn(document, kInfinity, workspace)
                              : bounds.Columns(document, workspace);
  }

  absl::Status ScoreAll(std::span<Candidate> candidates) const override {
    Bounds& bounds = context().bounds;
    RETURN_IF_ERROR(bounds.Prepare(candidates));
    if (step_ == kSinkhorn) return Scorer::ScoreAll(candidates);
    return step_ == kScan && bounds.scan_ranks() ? bounds.Scan(candidates)
                                                 : bounds.Columns(candidates);
  }

 private:
  const Step step_;
};

}  // namespace

std::unique_ptr<Estimator> MakeDual(Options& options) {
  return EstimatorOf<Dual>(static_cast<Step>(
      options.Choice("step", kSinkhorn, {"scan", "columns", "sinkhorn"})));
}

}  // namespace barrow
