#include "index/scoring/bounds/excess_bound.h"

namespace barrow {
namespace {

class ExcessBound final : public Bound {
 public:
  explicit ExcessBound(const Comparison& comparison)
      : snapshot_(comparison.snapshot), query_(comparison.query) {}

  const char* name() const override { return "scan"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& workspace) const override {
    for (Candidate& candidate : block)
      candidate.score = Of(candidate, workspace);
    return absl::OkStatus();
  }

 private:
  double Of(const Candidate& candidate, Workspace& workspace) const {
    if (query_.cost_model().balanced()) return 0;
    const double weight =
        query_.WeighDocument(snapshot_.bag(candidate), workspace.weights);
    const double excess = ExcessWeight(weight, query_.total_weight());
    return ExcessCost(excess, query_.cost_model()) * kDoubleRounding;
  }

  const Snapshot& snapshot_;
  const Query& query_;
};

}  // namespace

std::unique_ptr<Bound> MakeExcessBound(const Comparison& comparison) {
  return std::make_unique<ExcessBound>(comparison);
}

}  // namespace barrow
