// Approximate constrained transfers (Atasu and Mittelholzer, 2019). Each point
// fills its few nearest targets up to their masses, whatever other points sent
// there, and sends the rest to the next nearest. The larger direction counts.

#include <algorithm>
#include <limits>
#include <vector>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/scoring/estimators/factories.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

// The potential that hides a column from CheapestCell().
constexpr float kClosed = std::numeric_limits<float>::infinity();
// The share of a point's mass that may be left over by rounding alone.
constexpr double kNegligible = 1e-14;
// Often enough to meet a deadline, and seldom enough to cost nothing.
constexpr int kRowsPerCheck = 256;
// Each step is one more pass over the costs, and tightens the bound less.
constexpr int kMostActSteps = 64;

// Returns the transpose of the first `columns` columns, held in `storage`.
MatrixView Transpose(MatrixView matrix, int columns,
                     std::vector<float>& storage) {
  const auto stride = static_cast<int>(RoundUp(matrix.rows, kColumnBlock));
  storage.assign(static_cast<size_t>(columns) * stride, 0);
  const MatrixView transposed{storage.data(), columns, stride};
  for (int i = 0; i < matrix.rows; ++i) {
    for (int j = 0; j < columns; ++j) transposed.row(j)[i] = matrix.row(i)[j];
  }
  return transposed;
}

class Act final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kLower);
  }

  Act(QueryContext& context, int transfers)
      : Scorer(context), transfers_(transfers) {}

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    Pair& pair = workspace.pair;
    pair.Set(query(), document, Pair::kKeep);
    RETURN_IF_ERROR(pair.ComputeCosts(context().job));
    const auto& [costs, supply, demand] = pair.problem();
    const MatrixView transposed =
        Transpose(costs, query().size(), workspace.floats);
    ASSIGN_OR_RETURN(const double forth, OneWay(costs, supply, demand));
    ASSIGN_OR_RETURN(const double back, OneWay(transposed, demand, supply));
    return RootOf(pair.CostOf(std::max(forth, back)), query().cost_model());
  }

 private:
  // Returns the cost of sending each row's mass to the columns, as if it were
  // the only row.
  absl::StatusOr<double> OneWay(MatrixView costs,
                                const std::vector<double>& masses,
                                const std::vector<double>& capacities) const {
    std::vector<float> closed(costs.stride, kClosed);
    for (size_t j = 0; j < capacities.size(); ++j)
      closed[j] = capacities[j] > 0 ? 0 : kClosed;
    const std::vector<float> zeros(costs.rows);
    std::vector<int> filled;
    double cost = 0;
    for (int i = 0; i < costs.rows; ++i) {
      if ((i + 1) % kRowsPerCheck == 0) RETURN_IF_ERROR(context().job.Check());
      double mass = masses[i];
      while (mass > kNegligible * masses[i]) {
        const Cell cell =
            CheapestCell(costs, i, i + 1, zeros.data(), closed.data());
        if (cell.value == kInfinity) break;
        const bool capped = std::ssize(filled) < transfers_;
        const double moved =
            capped ? std::min(mass, capacities[cell.column]) : mass;
        cost += moved * cell.value;
        mass -= moved;
        closed[cell.column] = kClosed;
        filled.push_back(cell.column);
      }
      for (const int column : filled) closed[column] = 0;
      filled.clear();
    }
    return cost;
  }

  const int transfers_;
};

}  // namespace

std::unique_ptr<Estimator> MakeActWith(int transfers) {
  return EstimatorOf<Act>(transfers);
}

std::unique_ptr<Estimator> MakeAct(Options& options) {
  return MakeActWith(options.Integer("steps", 1, 0, kMostActSteps));
}

}  // namespace barrow
