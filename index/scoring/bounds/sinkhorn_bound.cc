#include "index/scoring/bounds/sinkhorn_bound.h"

#include <numeric>
#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// In steps. It covers the rounding of the sums of mass times potential.
constexpr double kPotentialSumRounding = 1e-5;

// Under a balanced metric, the table's potentials cost the same in every plan.
// What remains is a problem whose costs are the table's rows as they are.
// Requires that the workspace's pair is set to `document`, and is not trivial.
absl::StatusOr<double> BoundFromRows(const QuantizedTable& table,
                                     const Bag& document, double enough,
                                     Workspace& workspace, Job& job) {
  Pair& pair = workspace.pair;
  RETURN_IF_ERROR(pair.AllocateCosts(job, table.step()));
  table.PrepareRows(std::span(document.terms, document.size), workspace);
  const std::vector<double>& supply = pair.problem().supply;
  const std::vector<double>& demand = pair.problem().demand;

  double reduction = -std::transform_reduce(demand.begin(), demand.end(),
                                            table.offsets().begin(), 0.0);
  workspace.rows.resize(supply.size());
  for (size_t r = 0; r < supply.size(); ++r) {
    const TermId term = document.terms[pair.rows()[r]];
    table.PrefetchRow(term);
    workspace.rows[r] = table.reduced_costs(term);
    reduction += supply[r] * table.row_potential(term);
  }
  const double mass = std::reduce(supply.begin(), supply.end());
  const ByteProblem problem{workspace.rows, supply, demand, reduction / mass};
  const double safe_reduction = reduction - kPotentialSumRounding;
  ASSIGN_OR_RETURN(
      const double rest,
      workspace.fixed_ascent.Run(
          problem, pair.ValueBeyond(enough) - safe_reduction, job));
  return pair.SafeCostOf((safe_reduction + rest) *
                         (1 - DualAscent::kSpareShare));
}

}  // namespace

SinkhornBound::SinkhornBound(const Comparison& comparison,
                             std::shared_ptr<const QuantizedTable> table)
    : comparison_(comparison), table_(std::move(table)) {}

absl::Status SinkhornBound::Score(std::span<Candidate> block, double enough,
                                  Workspace& workspace) const {
  for (Candidate& candidate : block) {
    const Bag document = comparison_.snapshot.bag(candidate);
    ASSIGN_OR_RETURN(candidate.score, Of(document, enough, workspace));
  }
  return absl::OkStatus();
}

absl::StatusOr<double> SinkhornBound::Of(const Bag& document, double enough,
                                         Workspace& workspace) const {
  Job& job = comparison_.job;
  Pair& pair = workspace.pair;
  pair.Set(comparison_.query, document);
  if (pair.trivial()) return pair.excess_cost() * kDoubleRounding;
  std::span<const float> guess;
  if (table_ != nullptr && table_->has_rows() && !pair.mostly_idle()) {
    if (comparison_.query.cost_model().balanced())
      return BoundFromRows(*table_, document, enough, workspace, job);
    RETURN_IF_ERROR(table_->FillCosts(document, workspace, job));
    guess = table_->column_potentials();
  } else {
    RETURN_IF_ERROR(pair.ComputeCosts(job));
  }
  ASSIGN_OR_RETURN(const double bound,
                   workspace.ascent.Run(pair.problem(), guess,
                                        pair.ValueBeyond(enough), job));
  return pair.SafeCostOf(bound);
}

}  // namespace barrow
