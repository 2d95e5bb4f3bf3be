// A few Sinkhorn steps (Cuturi, 2013), rounded to a feasible plan (Altschuler
// et al., 2017, Algorithm 2). The temperature is the largest cost over `eta`,
// as in Backurs et al., so the scale of the costs cannot cause underflow.

#include <algorithm>
#include <numeric>
#include <vector>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/scoring/estimators/factories.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

// More steps than anyone would wait for.
constexpr int kMostSteps = 100'000;
// GibbsKernel() clamps its entries at 2^-44, which is just below exp(-30).
constexpr int kMostEta = 30;
constexpr int kDefaultSteps = 3;

double Dot(const std::vector<float>& a, const std::vector<float>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double Sum(const std::vector<float>& values) {
  return std::reduce(values.begin(), values.end(), 0.0);
}

// The rows, or the columns, of a ScaledPlan. The plan moves scaling[k] * sum[k]
// there, and should move mass[k].
struct Marginal {
  Marginal(const std::vector<double>& masses, size_t padded_size)
      : mass(padded_size), sum(padded_size, 1), scaling(padded_size) {
    for (size_t k = 0; k < masses.size(); ++k) {
      mass[k] = static_cast<float>(masses[k]);
      scaling[k] = mass[k] > 0 ? 1 : 0;
    }
  }

  // Scales the plan so that it moves just the masses.
  void Fit() {
    Rescale(mass.data(), sum.data(), static_cast<int>(mass.size()),
            /*overshoot=*/false, scaling.data());
  }

  // Scales the plan down wherever it moves too much.
  void Trim() {
    for (size_t k = 0; k < mass.size(); ++k)
      scaling[k] = std::min(scaling[k], mass[k] / sum[k]);
  }

  // Returns the mass that the plan fails to move. Rounding errors are left in,
  // which can only raise the cost.
  std::vector<float> Shortfall() const {
    std::vector<float> rest(mass.size());
    for (size_t k = 0; k < mass.size(); ++k)
      rest[k] = std::max(mass[k] - scaling[k] * sum[k], 0.F);
    return rest;
  }

  std::vector<float> mass;
  std::vector<float> sum;  // Of the kernel, under the other side's scaling.
  std::vector<float> scaling;
};

// The plan diag(row scaling) K diag(column scaling), for the Gibbs kernel K.
class ScaledPlan {
 public:
  // Keeps the kernel in `storage`.
  ScaledPlan(const TransportProblem& problem, float temperature,
             std::vector<float>& storage)
      : costs_(problem.costs),
        rows_(problem.supply, RoundUp(costs_.rows, kColumnBlock)),
        columns_(problem.demand, costs_.stride) {
    storage.resize(costs_.size());
    kernel_ = {storage.data(), costs_.rows, costs_.stride};
    const std::vector<float> zeros(std::max(costs_.rows, costs_.stride));
    GibbsKernel(costs_, zeros.data(), zeros.data(), temperature,
                /*rough=*/false, kernel_.cells);
  }

  // Takes one Sinkhorn step.
  void Step() {
    SumRows();
    rows_.Fit();
    SumColumns();
    columns_.Fit();
  }

  // Makes the plan feasible, and returns its cost. Requires a Step(). This
  // overwrites the kernel, so it must be the last call.
  double RoundedCost() {
    columns_.Trim();
    SumRows();
    rows_.Trim();
    SumColumns();
    columns_.Trim();
    SumRows();
    const double shortfall_cost = ShortfallCost();

    MultiplyCells(costs_, kernel_.cells);
    SumRows();
    return Dot(rows_.scaling, rows_.sum) + shortfall_cost;
  }

 private:
  void SumRows() {
    RowProducts(kernel_, columns_.scaling.data(), rows_.sum.data());
  }
  void SumColumns() {
    ColumnProducts(kernel_, rows_.scaling.data(), columns_.sum.data());
  }

  // Returns the cost of spreading each row's shortfall over the columns, in
  // proportion to theirs. Uses `rows_.sum` as scratch memory.
  double ShortfallCost() {
    const std::vector<float> row_rest = rows_.Shortfall();
    const std::vector<float> column_rest = columns_.Shortfall();
    const double rest = std::min(Sum(row_rest), Sum(column_rest));
    RowProducts(costs_, column_rest.data(), rows_.sum.data());
    return rest > 0 ? Dot(row_rest, rows_.sum) / rest : 0;
  }

  const MatrixView costs_;
  MatrixView kernel_;
  Marginal rows_;
  Marginal columns_;
};

class Sinkhorn final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kUpper);
  }

  Sinkhorn(QueryContext& context, int steps, int eta)
      : Scorer(context), steps_(steps), eta_(eta) {}

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    Pair& pair = workspace.pair;
    pair.Set(query(), document, Pair::kKeep);
    RETURN_IF_ERROR(pair.ComputeCosts(context().job));
    const float largest = pair.largest_cost();
    if (largest == 0) return 0.0;

    const float temperature = largest / static_cast<float>(eta_);
    ScaledPlan plan(pair.problem(), temperature, workspace.floats);
    for (int step = 0; step < steps_; ++step) {
      RETURN_IF_ERROR(context().job.Check());
      plan.Step();
    }
    return RootOf(pair.CostOf(plan.RoundedCost()), query().cost_model());
  }

 private:
  const int steps_;
  const int eta_;
};

}  // namespace

std::unique_ptr<Estimator> MakeSinkhorn(Options& options) {
  const int steps = options.Integer("steps", kDefaultSteps, 1, kMostSteps);
  const int eta = options.Integer("eta", kMostEta, 1, kMostEta);
  return EstimatorOf<Sinkhorn>(steps, eta);
}

}  // namespace barrow
