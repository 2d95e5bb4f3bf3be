#include "index/search/cascade.h"

#include <algorithm>
#include <iterator>
#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "base/text.h"
#include "index/scoring/estimate.h"
#include "index/search/certified.h"
#include "index/search/group_collector.h"

namespace barrow {
namespace {

constexpr size_t kMostStages = 16;

// What a stage passes on: the `keep` nearest by its estimates. With a grouping
// it adds the best of as many groups, since the nearest may all be of one. No
// maximum applies: an estimate may be above it where the distance is not.
absl::StatusOr<DocSet> Shortlist(const Estimator& estimator,
                                 QueryContext& context,
                                 const DocSet& candidates, size_t keep,
                                 const Grouping* grouping) {
  NearestCollector nearest(context.snapshot, keep);
  std::optional<GroupCollector> groups;
  if (grouping != nullptr) groups.emplace(context.snapshot, *grouping, keep);
  const auto offer = [&](std::span<const Candidate> scored) {
    nearest.Offer(scored);
    if (groups.has_value()) groups->Offer(scored);
  };
  const size_t wanted = grouping == nullptr ? keep : candidates.size();
  RETURN_IF_ERROR(
      EstimateDistances(estimator, context, candidates, wanted, offer));
  if (!groups.has_value()) return DocSet::Of(nearest.TakeHits());
  std::vector<Candidate> both;
  std::ranges::set_union(nearest.TakeHits(), groups->TakeHits(),
                         std::back_inserter(both), NearerHit{context.snapshot});
  return DocSet::Of(both);
}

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

absl::Status Cascade::CheckServes(const Metric& metric, bool has_terms) const {
  for (const Stage& stage : stages_)
    RETURN_IF_ERROR(
        stage.estimator.CheckServes(metric, has_terms, /*search=*/true));
  return absl::OkStatus();
}

absl::StatusOr<SearchResult> Cascade::Run(QueryContext& context,
                                          DocSet candidates,
                                          const SearchGoal& goal) const {
  SearchResult result;
  result.certified = true;  // Until an estimate drops a candidate.
  if (candidates.empty()) return result;
  for (const Stage& stage : stages_) {
    const Stopwatch watch;
    const Estimator& estimator = *stage.estimator.estimator;
    const bool is_last = &stage == &stages_.back();
    const size_t keep = is_last ? goal.k : std::max(stage.keep, goal.k);
    result.distances = estimator.guarantee(context.query.cost_model());
    if (result.distances == Guarantee::kExact) {
      // The same hits as solving every candidate would give.
      ASSIGN_OR_RETURN(
          SearchResult exact,
          CertifiedSearch(context, candidates,
                          {keep, goal.max_distance, goal.grouping}));
      result.hits = std::move(exact.hits);
      candidates = DocSet::Of(result.hits);
    } else if (is_last) {
      ASSIGN_OR_RETURN(result.hits,
                       NearestBy(estimator, context, candidates, goal));
      candidates = DocSet::Of(result.hits);
      result.certified = false;
    } else if (keep < candidates.size()) {
      ASSIGN_OR_RETURN(candidates, Shortlist(estimator, context, candidates,
                                             keep, goal.grouping));
      result.certified = false;
    }
    result.stages.push_back(
        {stage.estimator.name, candidates.size(), watch.ms()});
  }
  return result;
}

absl::StatusOr<std::vector<Candidate>> NearestBy(const Estimator& estimator,
                                                 QueryContext& context,
                                                 const DocSet& candidates,
                                                 const SearchGoal& goal) {
  const std::unique_ptr<Collector> collector =
      MakeCollector(context.snapshot, goal);
  const size_t wanted = goal.grouping == nullptr ? goal.k : candidates.size();
  RETURN_IF_ERROR(EstimateDistances(
      estimator, context, candidates, wanted,
      [&](std::span<const Candidate> scored) { collector->Offer(scored); }));
  return collector->TakeHits();
}

}  // namespace barrow
