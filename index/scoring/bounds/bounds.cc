#include "index/scoring/bounds/bounds.h"

#include <algorithm>

#include "base/status.h"
#include "index/scoring/bounds/cover_bound.h"
#include "index/scoring/bounds/score_each.h"
#include "index/scoring/bounds/signature.h"
#include "index/segment/runs.h"

namespace barrow {
namespace {

// Costs computed for one document's term take about as long as this many rows
// of the table, which also lets most documents be dismissed unseen.
constexpr size_t kRowsPerPoint = 6;
constexpr double kExcessRounding = 1 - 1e-12;

}  // namespace

absl::Status Bounds::Prepare(std::span<const Candidate> candidates) {
  if (has_table() || indexed_ || snapshot_.generation().grid() == nullptr)
    return absl::OkStatus();
  size_t points = 0;
  for (const Candidate& candidate : candidates) {
    points += snapshot_.segment(candidate).bag_size(candidate.document);
    if (points * kRowsPerPoint < snapshot_.vocabulary().size()) continue;
    if (query_.metric().kind == Metric::kCover) {
      indexed_ = true;
    } else {
      ASSIGN_OR_RETURN(table_, LevelTable::Build(snapshot_, query_, job_));
    }
    break;
  }
  return absl::OkStatus();
}

absl::Status Bounds::ScanRun(std::span<Candidate> run,
                             std::span<const float> signature) const {
  const Segment& segment = snapshot_.segment(run[0]);
  const Metric& metric = query_.metric();
  if (!metric.balanced()) {
    std::vector<double> weights;
    for (Candidate& c : run) {
      const double excess =
          ExcessWeight(snapshot_.bag(c).Weigh(query_.document_rule(), weights),
                       query_.total_weight());
      c.score = ExcessCost(excess, metric) * kExcessRounding;
    }
  } else if (has_table()) {
    for (Candidate& c : run) c.score = table_->ScanBound(segment, c.document);
  } else if (snapshot_.free()) {
    const Signature layout(query_.bag().dimension, Signature::kSliced);
    const auto signatures = layout.Of(segment, snapshot_);
    for (Candidate& c : run)
      c.score = layout.LowerBound(signature.data(),
                                  &(*signatures)[c.document * layout.size()]);
  } else {
    for (Candidate& c : run) c.score = 0;
  }
  return absl::OkStatus();
}

absl::Status Bounds::Scan(std::span<Candidate> candidates) {
  if (indexed_) return CoverBounds(snapshot_, query_, candidates, job_);
  std::vector<float> signature;
  if (snapshot_.free())
    signature = Signature(query_.bag().dimension, Signature::kSliced)
                    .Of(query_.bag(), snapshot_.rule());
  return ForEachRun(candidates, 512, job_, [&](std::span<Candidate> run) {
    return ScanRun(run, signature);
  });
}

bool Bounds::Settled(const Candidate& candidate) const {
  return indexed_ && candidate.score == UncoveredCost(query_);
}

absl::StatusOr<double> Bounds::Columns(const Bag& document,
                                       Workspace& workspace) const {
  if (!has_rows() || !document.by_term)
    return Sinkhorn(document, -kInfinity, workspace);
  workspace.pair.Set(query_, document);
  return workspace.pair.trivial()
             ? workspace.pair.excess_cost() * kExcessRounding
             : table_->ColumnBound(document, workspace);
}

absl::Status Bounds::Columns(std::span<Candidate> candidates) const {
  if (!has_rows() || !query_.metric().balanced()) {
    return ScoreEach(snapshot_, candidates, job_,
                     [&](const Bag& document, Workspace& workspace) {
                       return Columns(document, workspace);
                     });
  }
  return job_.ParallelFor(candidates.size(), 64, [&](size_t begin, size_t end) {
    const Borrowed<Workspace> workspace;
    for (size_t k = begin; k < end; ++k) {
      const Candidate& ahead =
          candidates[std::min(k + 2, candidates.size() - 1)];
      snapshot_.segment(ahead).Prefetch(ahead.document);
      Candidate& c = candidates[k];
      c.score =
          table_->ColumnBound(snapshot_.segment(c), c.document, *workspace);
    }
    return absl::OkStatus();
  });
}

absl::StatusOr<double> Bounds::Sinkhorn(const Bag& document, double enough,
                                        Workspace& workspace) const {
  Pair& pair = workspace.pair;
  pair.Set(query_, document);
  if (pair.trivial()) return pair.excess_cost() * kExcessRounding;
  std::span<const float> guess;
  if (has_rows() && document.by_term) {
    RETURN_IF_ERROR(table_->FillCosts(document, workspace, job_));
    guess = table_->potentials();
  } else {
    RETURN_IF_ERROR(pair.ComputeCosts(job_));
  }
  ASSIGN_OR_RETURN(const double bound,
                   workspace.ascent.Run(pair.problem(), guess,
                                        pair.ValueBeyond(enough), job_));
  return pair.SafeCostOf(bound);
}

}  // namespace barrow
