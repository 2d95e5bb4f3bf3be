#include "index/search/cascade.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "base/text.h"
#include "index/scoring/bounds/signature.h"
#include "index/search/certified.h"
#include "index/search/selection.h"
#include "index/search/warm.h"
#include "index/segment/runs.h"

namespace barrow {
namespace {

constexpr size_t kMostStages = 16;

}  // namespace

absl::StatusOr<Cascade> Cascade::Parse(absl::string_view text) {
  Cascade cascade;
  for (const absl::string_view item : absl::StrSplit(text, ',')) {
    if (cascade.stages_.size() == kMostStages)
      return Invalid("a cascade has at most %d stages", kMostStages);
    const size_t colon = item.find(':');
    Stage& stage = cascade.stages_.emplace_back();
    ASSIGN_OR_RETURN(stage.estimator, ParseEstimator(item.substr(0, colon)));
    if (colon != absl::string_view::npos &&
        !absl::SimpleAtoi(item.substr(colon + 1), &stage.keep)) {
      return Invalid(
          "in the stage %s, what follows the colon must be the number of "
          "documents to keep",
          Quoted(item));
    }
  }
  return cascade;
}

std::string Cascade::Default(const Snapshot& snapshot, const Metric& metric,
                             size_t k) {
  if (!metric.balanced()) return "exact";
  const auto width = [&](double per_hit) {
    return static_cast<size_t>(
        per_hit * static_cast<double>(k + 3) *
        std::max(1.0,
                 std::pow(static_cast<double>(snapshot.size()) / 1e4, 0.25)));
  };
  // In few dimensions the first bound is itself a sliced one, and a good one.
  if (snapshot.free() &&
      snapshot.vocabulary().dimension() <= Signature::kMostSlicedDimensions)
    return absl::StrFormat("dual[step=scan]:%d,exact", width(4));
  if (snapshot.free())
    return absl::StrFormat(
        "dual[step=scan]:%d,sliced-kgreedy[projections=2]:%d,exact", width(40),
        width(12));
  // The papers' cascade needs no table. The first dual bound keeps more of many
  // neighbours, but only under even weights.
  if (snapshot.rule().kind != WeightRule::kUniform)
    return absl::StrFormat("quadtree:%d,flowtree:%d,exact", width(60),
                           width(3.5));
  if (k == 1 && snapshot.points() <= kMostWarmPoints)
    return "quadtree:300,flowtree:10,exact";
  return absl::StrFormat("dual[step=scan]:%d,dual[step=columns]:%d,exact",
                         width(6), width(1.5));
}

absl::Status Cascade::CheckServes(const Metric& metric, bool free) const {
  for (const Stage& stage : stages_)
    RETURN_IF_ERROR(stage.estimator.CheckServes(metric, free, true));
  return absl::OkStatus();
}

absl::StatusOr<SearchResult> Cascade::Run(QueryContext& context,
                                          std::vector<Candidate> candidates,
                                          const SearchGoal& goal) const {
  const Snapshot& snapshot = context.snapshot;
  const Metric& metric = context.query.metric();

  SearchResult result;
  if (candidates.empty())
    return SearchResult{.hits = {}, .certified = true, .stages = {}};
  bool complete = true;  // No estimate has dropped a candidate.
  for (const Stage& stage : stages_) {
    const Stopwatch watch;
    const bool is_last = &stage == &stages_.back();
    const size_t keep = is_last ? goal.k : std::max(stage.keep, goal.k);
    result.distances = stage.estimator.estimator->guarantee(metric);
    SortByPlace(candidates);
    if (result.distances == Guarantee::kExact) {
      // The same hits as solving every candidate would give.
      ASSIGN_OR_RETURN(SearchResult exact,
                       CertifiedSearch(context, std::move(candidates),
                                       {keep, goal.max_distance}));
      candidates = std::move(exact.hits);
    } else if (is_last || keep < candidates.size()) {
      RETURN_IF_ERROR(
          stage.estimator.estimator->Prepare(context)->ScoreAll(candidates));
      complete = false;
      candidates = Nearest(snapshot, candidates, keep);
      if (is_last)
        std::erase_if(candidates, [&](const Candidate& c) {
          return c.score > goal.max_distance;
        });
    }
    result.stages.push_back(
        {stage.estimator.name, candidates.size(), watch.ms()});
  }
  result.certified = complete;
  result.hits = std::move(candidates);
  SortByScore(snapshot, result.hits);
  return result;
}

}  // namespace barrow
