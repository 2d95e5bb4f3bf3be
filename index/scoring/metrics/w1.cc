// The Wasserstein-1 distance: both bags are scaled to mass 1, and all of it
// moves.

#include <algorithm>
#include <cmath>

#include "base/status.h"
#include "index/scoring/bounds/signature_bound.h"
#include "index/scoring/bounds/table_bounds.h"
#include "index/scoring/metrics/metric.h"

namespace barrow {
namespace {

// The widths of the default cascades were measured at about this many
// documents. They grow with the fourth root of the collection's size.
constexpr double kMeasuredDocuments = 1e4;
// A small k needs more candidates for each hit than a large one.
constexpr size_t kExtraHits = 3;

class W1Metric final : public Metric {
 public:
  explicit W1Metric(double p) : Metric("w1", {.p = p}) {}

  absl::StatusOr<SearchPlan> Plan(const Comparison& comparison,
                                  const DocSet& candidates) const override {
    if (WorthTabulating(comparison.snapshot, candidates))
      return PlanWithTable(comparison);
    SearchPlan plan = PlanWithoutTable(comparison);
    if (comparison.snapshot.has_terms()) return plan;
    ASSIGN_OR_RETURN(plan.scan, MakeSignatureBound(comparison, candidates,
                                                   Signature::kSliced));
    plan.scan_ranks = true;
    return plan;
  }

  std::string FastCascade(const Snapshot& snapshot, size_t k,
                          absl::string_view tuned) const override {
    if (!tuned.empty()) return std::string(tuned);
    const double size =
        static_cast<double>(snapshot.size()) / kMeasuredDocuments;
    const double growth = std::max(1.0, std::pow(size, 0.25));
    const auto width = [&](double per_hit) {
      return static_cast<size_t>(per_hit * static_cast<double>(k + kExtraHits) *
                                 growth);
    };
    if (!snapshot.has_terms()) {
      // In few dimensions the first bound is itself a sliced one, and a good
      // one.
      if (snapshot.vocabulary().dimension() <= Signature::kMostSlicedDimensions)
        return absl::StrFormat("dual[step=scan]:%d,exact", width(4));
      return absl::StrFormat(
          "dual[step=scan]:%d,sliced-kgreedy[projections=2]:%d,exact",
          width(40), width(12));
    }
    // Neither cascade needs an index of its own. The first dual bound keeps
    // more of the neighbours, but only under even weights.
    if (snapshot.rule().kind != WeightRule::kUniform)
      return absl::StrFormat("unshared:%d,exact", width(4.5));
    return absl::StrFormat("dual[step=scan]:%d,dual[step=columns]:%d,exact",
                           width(6), width(1.5));
  }
};

}  // namespace

MetricOrError MakeW1(const MetricSpec& spec) {
  if (spec.destroy.has_value() || spec.create.has_value())
    return Invalid(
        "the metric w1 takes no prices; choose gkr, cover or hybrid");
  return std::make_shared<W1Metric>(spec.p);
}

}  // namespace barrow
