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

constexpr float kClosed = std::numeric_limits<float>::infinity();

class Act final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const Metric& metric) {
    return IfBalanced(metric, Guarantee::kLower);
  }

  Act(QueryContext& context, int transfers)
      : Scorer(context), transfers_(transfers) {}

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    Pair& pair = workspace.pair;
    pair.Set(query(), document, Pair::kKeep);
    RETURN_IF_ERROR(pair.ComputeCosts(context().job));
    const auto& [costs, supply, demand] = pair.problem();
    MatrixView turned{nullptr, query().size(),
                      static_cast<int>(RoundUp(costs.rows, kColumnBlock))};
    workspace.floats.assign(turned.size(), 0);
    turned.cells = workspace.floats.data();
    for (int i = 0; i < costs.rows; ++i) {
      for (int j = 0; j < turned.rows; ++j) turned.row(j)[i] = costs.row(i)[j];
    }
    ASSIGN_OR_RETURN(const double forth, OneWay(costs, supply, demand));
    ASSIGN_OR_RETURN(const double back, OneWay(turned, demand, supply));
    return RootOf(pair.CostOf(std::max(forth, back)), query().metric());
  }

 private:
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
      if (i % 256 == 255) RETURN_IF_ERROR(context().job.Check());
      for (double mass = masses[i]; mass > 1e-14 * masses[i];) {
        const Cell cell =
            CheapestCell(costs, i, i + 1, zeros.data(), closed.data());
        if (cell.value == kInfinity) break;
        const double moved = std::ssize(filled) < transfers_
                                 ? std::min(mass, capacities[cell.column])
                                 : mass;
        cost += moved * cell.value;
        mass -= moved;
        closed[filled.emplace_back(cell.column)] = kClosed;
      }
      for (; !filled.empty(); filled.pop_back()) closed[filled.back()] = 0;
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
  return MakeActWith(options.Integer("steps", 1, 0, 64));
}

}  // namespace barrow
