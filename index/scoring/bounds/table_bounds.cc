#include "index/scoring/bounds/table_bounds.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/status.h"
#include "index/scoring/bounds/column_bound.h"
#include "index/scoring/bounds/dual_scan.h"
#include "index/scoring/bounds/excess_bound.h"
#include "index/scoring/bounds/quantized_table.h"
#include "index/scoring/bounds/sinkhorn_bound.h"

namespace barrow {
namespace {

// Costs computed for one document's term take about as long as this many rows
// of the table, which also lets most documents be dismissed unseen.
constexpr size_t kRowsPerPoint = 6;

}  // namespace

bool WorthTabulating(const Snapshot& snapshot, const DocSet& candidates) {
  const size_t rows =
      RoundUp(snapshot.vocabulary().vector_terms(), kRowsPerPoint);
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
  ASSIGN_OR_RETURN(
      const std::shared_ptr<const QuantizedTable> table,
      QuantizedTable::Build(snapshot, query,
                            QuantizedTable::kForTypicalDocument, job));
  SearchPlan plan;
  plan.preparation = "table";
  std::shared_ptr<const ScanSums> sums;
  if (query.cost_model().balanced()) {
    sums =
        std::make_shared<const ScanSums>(*table, snapshot.vocabulary().size());
    plan.scan = MakeDualScan(snapshot, table, sums);
    plan.scan_ranks = true;
  } else {
    plan.scan = MakeExcessBound(comparison);
  }
  if (table->has_rows()) plan.sieve = MakeColumnBound(snapshot, table, sums);
  plan.refine = std::make_unique<SinkhornBound>(comparison, table);
  return plan;
}

}  // namespace barrow
