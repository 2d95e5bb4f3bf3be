// Certified search is the optimal multi-step k-NN algorithm of Seidl and
// Kriegel (1998), with several bounds in a row. docs/certified.md has the
// proof.
//
// 1. The plan's scan gives every candidate a cheap lower bound.
// 2. Candidates get tighter bounds in growing batches, the lowest first. The
//    best of those bounds give a forecast of the final threshold, and the
//    batches stop there.
// 3. The most promising are solved until the collector is full. Its threshold
//    is then the final one, or close to it.
// 4. All others that the threshold does not rule out are refined, and solved if
//    need be.
//
// Invariant: a candidate's score is never above its distance, and the threshold
// never rises. So one that is dropped, being strictly beyond the threshold,
// could never have been a hit.

#include "index/search/certified.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/status.h"
#include "base/stopwatch.h"
#include "index/scoring/bounds/scan.h"
#include "index/search/refinement.h"

namespace barrow {
namespace {

// The first batch has so many for each hit that is wanted, and so many more.
constexpr size_t kSeedsPerHit = 3;
constexpr size_t kExtraSeeds = 24;
// A sieve is cheap enough to pick the best of one in so many candidates.
constexpr size_t kCandidatesPerSievedSeed = 2000;
constexpr size_t kBatchGrowth = 4;

size_t SeedsFor(const SearchPlan& plan, size_t candidates, size_t hits) {
  const size_t sieved =
      plan.sieve != nullptr ? candidates / kCandidatesPerSievedSeed : 0;
  return kSeedsPerHit * std::min(hits, candidates) + kExtraSeeds + sieved;
}

// Steps 2 to 4. Adds the time that it spends in `scan` to `scan_ms`.
absl::Status Refine(Scan& scan, size_t seeds, const Collector& collector,
                    Refinement& refinement, double& scan_ms) {
  for (size_t wanted = seeds;; wanted *= kBatchGrowth) {
    const Stopwatch watch;
    std::vector<Candidate> batch =
        scan.TakeLowest(wanted, refinement.forecast());
    scan_ms += watch.ms();
    const bool is_last = batch.size() < wanted;
    RETURN_IF_ERROR(refinement.Admit(std::move(batch)));
    if (is_last) break;
    RETURN_IF_ERROR(refinement.Run(Refinement::kImproveForecast));
  }
  RETURN_IF_ERROR(refinement.Run(Refinement::kFillCollector));

  const Stopwatch watch;
  std::vector<Candidate> survivors = scan.TakeRest(collector.threshold());
  scan_ms += watch.ms();
  RETURN_IF_ERROR(refinement.AdmitLast(std::move(survivors)));
  return refinement.Run(Refinement::kRuleOutAll);
}

// With no threshold to meet, bounds are of no use.
absl::StatusOr<std::vector<StageReport>> SolveAll(QueryContext& context,
                                                  const DocSet& candidates,
                                                  Collector& collector) {
  Refinement refinement(context, nullptr, collector);
  refinement.AdmitForSolving(candidates);
  RETURN_IF_ERROR(refinement.Run(Refinement::kRuleOutAll));
  std::vector<StageReport> stages;
  refinement.Report(stages);
  return stages;
}

}  // namespace

absl::StatusOr<std::vector<StageReport>> CertifiedSearch(
    QueryContext& context, const DocSet& candidates, Collector& collector) {
  if (collector.missing() >= candidates.size() &&
      collector.threshold() == kInfinity)
    return SolveAll(context, candidates, collector);

  std::vector<StageReport> stages;
  Stopwatch watch;
  const bool had_plan = context.plan() != nullptr;
  ASSIGN_OR_RETURN(const SearchPlan* plan, context.Plan(candidates));
  if (plan->preparation != nullptr && !had_plan)
    stages.push_back({plan->preparation, candidates.size(), watch.Lap()});
  ASSIGN_OR_RETURN(Scan scan, Scan::Run(*plan, candidates, context));
  double scan_ms = watch.ms();
  Refinement refinement(context, plan, collector);
  const size_t seeds = SeedsFor(*plan, candidates.size(), collector.missing());
  RETURN_IF_ERROR(Refine(scan, seeds, collector, refinement, scan_ms));

  if (plan->settled_score.has_value() &&
      *plan->settled_score <= collector.threshold()) {
    const auto offer = [&](std::span<const Candidate> settled) {
      collector.Offer(settled);
    };
    RETURN_IF_ERROR(scan.VisitSettled(offer, context.job));
  }
  stages.push_back({plan->scan->name(), refinement.admitted(), scan_ms});
  refinement.Report(stages);
  return stages;
}

absl::StatusOr<SearchResult> CertifiedSearch(QueryContext& context,
                                             const DocSet& candidates,
                                             const SearchGoal& goal) {
  const std::unique_ptr<Collector> collector =
      MakeCollector(context.snapshot, goal);
  SearchResult result;
  ASSIGN_OR_RETURN(result.stages,
                   CertifiedSearch(context, candidates, *collector));
  result.hits = collector->TakeHits();
  result.stages.back().kept = result.hits.size();
  result.certified = true;
  return result;
}

}  // namespace barrow
