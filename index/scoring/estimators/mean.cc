// The distance between centres of mass, which Kusner et al. (2015) call WCD.

#include <vector>

#include "index/scoring/bounds/signature.h"
#include "index/scoring/estimators/factories.h"
#include "index/segment/runs.h"

namespace barrow {
namespace {

class Mean final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const Metric& metric) {
    return IfBalanced(metric, Guarantee::kLower);
  }

  explicit Mean(QueryContext& context)
      : Scorer(context),
        layout_(query().bag().dimension, Signature::kCentroid),
        centroid_(layout_.Of(query().bag(), query().document_rule())) {}

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& /*workspace*/) const override {
    return layout_.LowerBound(
        centroid_.data(), layout_.Of(document, query().document_rule()).data());
  }

  absl::Status ScoreAll(std::span<Candidate> candidates) const override {
    const Snapshot& snapshot = context().snapshot;
    return ForEachRun(
        candidates, 1024, context().job, [&](std::span<Candidate> run) {
          const auto centroids = layout_.Of(snapshot.segment(run[0]), snapshot);
          for (Candidate& c : run)
            c.score = layout_.LowerBound(
                centroid_.data(), &(*centroids)[c.document * layout_.size()]);
          return absl::OkStatus();
        });
  }

 private:
  const Signature layout_;
  const std::vector<float> centroid_;
};

}  // namespace

std::unique_ptr<Estimator> MakeMean(Options& /*options*/) {
  return EstimatorOf<Mean>();
}

}  // namespace barrow
