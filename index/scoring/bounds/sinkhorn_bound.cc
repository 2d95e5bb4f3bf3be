#include "index/scoring/bounds/sinkhorn_bound.h"

#include <utility>

#include "base/status.h"

namespace barrow {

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
