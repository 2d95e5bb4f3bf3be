#include "index/scoring/bounds/table_bounds.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/status.h"
#include "index/scoring/bounds/excess_bound.h"
#include "index/scoring/bounds/quantized_table.h"
#include "index/scoring/bounds/sinkhorn_bound.h"

namespace barrow {
namespace {

// Costs computed for one document's term take about as long as this many rows
// of the table, which also lets most documents be dismissed unseen.
constexpr size_t kRowsPerPoint = 6;
// Documents whose terms are asked for ahead of their use.
constexpr size_t kPrefetchDistance = 2;

using Table = std::shared_ptr<const QuantizedTable>;

// One look-up for each of a document's terms. Requires a balanced metric.
class ScanBound final : public Bound {
 public:
  ScanBound(const Snapshot& snapshot, Table table)
      : snapshot_(snapshot), table_(std::move(table)) {}

  const char* name() const override { return "scan"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& /*workspace*/) const override {
    const Segment& segment = snapshot_.segment(block[0]);
    for (Candidate& candidate : block)
      candidate.score = table_->ScanBound(segment, candidate.document);
    return absl::OkStatus();
  }

 private:
  const Snapshot& snapshot_;
  const Table table_;
};

// One row of the table for each of a document's terms. Requires rows.
class ColumnBound final : public Bound {
 public:
  ColumnBound(const Comparison& comparison, Table table)
      : snapshot_(comparison.snapshot),
        query_(comparison.query),
        table_(std::move(table)) {}

  const char* name() const override { return "columns"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& workspace) const override {
    const Segment& segment = snapshot_.segment(block[0]);
    for (size_t k = 0; k < block.size(); ++k) {
      const size_t ahead = std::min(k + kPrefetchDistance, block.size() - 1);
      segment.Prefetch(block[ahead].document);
      block[k].score =
          query_.cost_model().balanced()
              ? table_->ColumnBound(segment, block[k].document, workspace)
              : Unbalanced(snapshot_.bag(block[k]), workspace);
    }
    return absl::OkStatus();
  }

 private:
  double Unbalanced(const Bag& document, Workspace& workspace) const {
    Pair& pair = workspace.pair;
    pair.Set(query_, document);
    if (pair.trivial()) return pair.excess_cost() * kDoubleRounding;
    return table_->ColumnBound(document, workspace);
  }

  const Snapshot& snapshot_;
  const Query& query_;
  const Table table_;
};

}  // namespace

bool WorthTabulating(const Snapshot& snapshot, const DocSet& candidates) {
  const size_t rows = RoundUp(snapshot.vocabulary().size(), kRowsPerPoint);
  return snapshot.generation().grid() != nullptr &&
         candidates.HasPoints(snapshot, rows / kRowsPerPoint);
}

SearchPlan PlanWithoutTable(const Comparison& comparison) {
  SearchPlan plan;
  plan.scan = MakeExcessBound(comparison);
  plan.refine = std::make_unique<SinkhornBound>(comparison);
  return plan;
}

absl::StatusOr<SearchPlan> PlanWithTable(const Comparison& comparison) {
  const auto& [snapshot, query, job] = comparison;
  ASSIGN_OR_RETURN(const Table table,
                   QuantizedTable::Build(snapshot, query, job));
  SearchPlan plan;
  plan.preparation = "table";
  if (query.cost_model().balanced()) {
    plan.scan = std::make_unique<ScanBound>(snapshot, table);
    plan.scan_ranks = true;
  } else {
    plan.scan = MakeExcessBound(comparison);
  }
  if (table->has_rows())
    plan.sieve = std::make_unique<ColumnBound>(comparison, table);
  plan.refine = std::make_unique<SinkhornBound>(comparison, table);
  return plan;
}

}  // namespace barrow
