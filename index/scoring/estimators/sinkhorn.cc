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

// One side of the plan diag(scaling) K diag(other scaling).
struct Side {
  Side(const std::vector<double>& masses, size_t size)
      : mass(size), sum(size, 1), scaling(size) {
    for (size_t k = 0; k < masses.size(); ++k) {
      mass[k] = static_cast<float>(masses[k]);
      scaling[k] = mass[k] > 0 ? 1 : 0;
    }
  }

  void Fit() {
    Rescale(mass.data(), sum.data(), static_cast<int>(mass.size()), false,
            scaling.data());
  }
  void Trim() {
    for (size_t k = 0; k < mass.size(); ++k)
      scaling[k] = std::min(scaling[k], mass[k] / sum[k]);
  }
  // Rounding errors are left in, which can only raise the cost.
  std::vector<float> Shortfall() const {
    std::vector<float> rest(mass.size());
    for (size_t k = 0; k < mass.size(); ++k)
      rest[k] = std::max(mass[k] - scaling[k] * sum[k], 0.F);
    return rest;
  }

  std::vector<float> mass, sum, scaling;
};

double Dot(const std::vector<float>& a, const std::vector<float>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

class Sinkhorn final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const Metric& metric) {
    return IfBalanced(metric, Guarantee::kUpper);
  }

  Sinkhorn(QueryContext& context, int steps, int eta)
      : Scorer(context), steps_(steps), eta_(eta) {}

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    Pair& pair = workspace.pair;
    pair.Set(query(), document, Pair::kKeep);
    RETURN_IF_ERROR(pair.ComputeCosts(context().job));
    const auto& [costs, supply, demand] = pair.problem();
    const float largest = pair.largest_cost();
    if (largest == 0) return 0.0;

    workspace.floats.resize(costs.size());
    const MatrixView kernel{workspace.floats.data(), costs.rows, costs.stride};
    Side rows(supply, RoundUp(costs.rows, kColumnBlock));
    Side columns(demand, costs.stride);
    const std::vector<float> zeros(std::max(costs.rows, costs.stride));
    GibbsKernel(costs, zeros.data(), zeros.data(),
                largest / static_cast<float>(eta_), false, kernel.cells);
    const auto sum_rows = [&] {
      RowProducts(kernel, columns.scaling.data(), rows.sum.data());
    };
    const auto sum_columns = [&] {
      ColumnProducts(kernel, rows.scaling.data(), columns.sum.data());
    };
    for (int step = 0; step < steps_; ++step) {
      RETURN_IF_ERROR(context().job.Check());
      sum_rows();
      rows.Fit();
      sum_columns();
      columns.Fit();
    }
    columns.Trim();
    sum_rows();
    rows.Trim();
    sum_columns();
    columns.Trim();
    sum_rows();

    // What is still missing is spread evenly between the two shortfalls.
    const std::vector<float> row_rest = rows.Shortfall();
    const std::vector<float> column_rest = columns.Shortfall();
    const double rest =
        std::min(std::reduce(row_rest.begin(), row_rest.end(), 0.0),
                 std::reduce(column_rest.begin(), column_rest.end(), 0.0));
    RowProducts(costs, column_rest.data(), rows.sum.data());
    const double rest_cost = rest > 0 ? Dot(row_rest, rows.sum) / rest : 0;
    MultiplyCells(costs, kernel.cells);
    sum_rows();
    return RootOf(pair.CostOf(Dot(rows.scaling, rows.sum) + rest_cost),
                  query().metric());
  }

 private:
  const int steps_;
  const int eta_;
};

}  // namespace

std::unique_ptr<Estimator> MakeSinkhorn(Options& options) {
  const int steps = options.Integer("steps", 3, 1, 100'000);
  return EstimatorOf<Sinkhorn>(steps, options.Integer("eta", 30, 1, 30));
}

}  // namespace barrow
