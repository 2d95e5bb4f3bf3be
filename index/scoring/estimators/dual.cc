// The lower bounds of certified search, as a stage of a cascade.

#include <algorithm>
#include <cstdint>
#include <vector>

#include "base/status.h"
#include "index/scoring/bounds/all_bounds.h"
#include "index/scoring/bounds/scan.h"
#include "index/scoring/bounds/sinkhorn_bound.h"
#include "index/scoring/estimators/factories.h"

namespace barrow {
namespace {

// In the order of the choices of the option `step`.
enum Step : uint8_t { kScan, kColumns, kSinkhorn };

// To find the lowest scores, so many times as many are computed first.
constexpr size_t kFirstPerWanted = 2;
// With fewer candidates for each that is wanted, it is quicker to score all.
constexpr size_t kFewestPerWanted = 8;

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
    if (step_ == kScan && plan->scan_ranks)
      return ScoreByBound(*plan->scan, candidates, kScanGrain, kInfinity, sink);
    if (step_ != kSinkhorn && plan->sieve != nullptr)
      return ScoreByBound(*plan->sieve, candidates, kSieveGrain, kInfinity,
                          sink);
    const SinkhornBound without_table(context());
    const Bound* bound =
        plan->refine != nullptr ? plan->refine.get() : &without_table;
    return ScoreByBound(*bound, candidates, GrainForPairs(candidates), enough(),
                        sink);
  }

  // The scan through postings is below the first two steps, and so rules out
  // most candidates for them as it does for distances.
  absl::Status ScoreLowest(const DocSet& candidates, size_t wanted,
                           ScoreSink sink) const override {
    ASSIGN_OR_RETURN(const SearchPlan* plan, context().Plan(candidates));
    if (step_ == kSinkhorn || plan->sieve == nullptr ||
        candidates.size() < kFewestPerWanted * wanted)
      return ScoreAll(candidates, sink);
    const Bound& bound =
        step_ == kScan && plan->scan_ranks ? *plan->scan : *plan->sieve;
    ASSIGN_OR_RETURN(Scan scan, Scan::Run(*plan, candidates, context()));
    std::vector<Candidate> first =
        scan.TakeLowest(kFirstPerWanted * wanted, kInfinity);
    if (first.size() < wanted) return ScoreAll(candidates, sink);
    RETURN_IF_ERROR(ScoreAcrossPool(bound, first, kInfinity, context().job));
    const auto last = first.begin() + static_cast<ptrdiff_t>(wanted) - 1;
    std::ranges::nth_element(first, last, {}, &Candidate::score);
    if (last->score >= plan->settled_score.value_or(kInfinity))
      return ScoreAll(candidates, sink);

    std::vector<Candidate> rest = scan.TakeRest(last->score);
    RETURN_IF_ERROR(ScoreAcrossPool(bound, rest, last->score, context().job));
    sink(first);
    sink(rest);
    return absl::OkStatus();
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
