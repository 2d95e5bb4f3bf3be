#include "index/search/searcher.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "index/search/certified.h"
#include "index/search/selection.h"

namespace barrow {
namespace {

// Above this, the quadtree's index would take tens of megabytes.
constexpr size_t kMostWarmPoints = size_t{1} << 21;
// A minimum score becomes a maximum distance with this much to spare. The
// scores themselves then decide.
constexpr double kScoreRounding = 1e-12;

// A short query gives a cascade's first stages little to rank by, and its
// solves are cheap. So in fast mode it gets the cascade of a larger k.
constexpr int kMostTermsOfShortQuery = 24;
constexpr size_t kWideningForShortQuery = 4;

}  // namespace

absl::StatusOr<Searcher> Searcher::Create(const Snapshot& snapshot,
                                          SearchOptions options) {
  Searcher searcher(snapshot, std::move(options));
  ASSIGN_OR_RETURN(searcher.metric_, Metric::Create(searcher.options_.metric));
  RETURN_IF_ERROR(searcher.metric_->CheckServes(snapshot.has_terms()));
  RETURN_IF_ERROR(searcher.ChooseCascade());
  RETURN_IF_ERROR(searcher.CheckMinScore());
  if (searcher.options_.group_by.has_value())
    searcher.grouping_.emplace(snapshot, *searcher.options_.group_by);
  searcher.GatherWarnings();
  return searcher;
}

absl::Status Searcher::ChooseCascade() {
  ASSIGN_OR_RETURN(explainer_, ParseEstimator("exact"));
  const auto spec_for = [&](size_t k) {
    if (!options_.fast || !options_.cascade.empty()) return options_.cascade;
    return metric_->FastCascade(snapshot_, k, options_.tuned_cascade);
  };
  const size_t k = options_.goal.k + options_.offset;
  const std::string spec = spec_for(k);
  if (spec.empty() || spec == "exact") return absl::OkStatus();
  ASSIGN_OR_RETURN(cascade_, Cascade::Parse(spec));
  ASSIGN_OR_RETURN(short_query_cascade_,
                   Cascade::Parse(spec_for(kWideningForShortQuery * k)));
  RETURN_IF_ERROR(cascade_->CheckServes(*metric_, snapshot_.has_terms()));
  const absl::Status has_plan = cascade_->last().CheckHasPlan();
  if (has_plan.ok()) explainer_ = cascade_->last();
  return options_.explain ? has_plan : absl::OkStatus();
}

const Cascade* Searcher::CascadeFor(const Query& query) const {
  const bool is_short =
      snapshot_.has_terms() && query.size() <= kMostTermsOfShortQuery;
  const std::optional<Cascade>& chosen =
      is_short ? short_query_cascade_ : cascade_;
  return chosen.has_value() ? &*chosen : nullptr;
}

absl::Status Searcher::CheckMinScore() const {
  if (!options_.min_score.has_value()) return absl::OkStatus();
  if (!metric_->has_score())
    return Invalid(
        "the metric %s gives no scores; choose cover or hybrid, or use "
        "--max-distance",
        metric_->name());
  if (!(*options_.min_score >= 0 && *options_.min_score <= 1))
    return Invalid("the minimum score is %g; it must be from 0 to 1",
                   *options_.min_score);
  return absl::OkStatus();
}

void Searcher::GatherWarnings() {
  if (options_.filter.has_value())
    warnings_ = options_.filter->Warnings(snapshot_);
  if (grouping_.has_value()) {
    if (std::optional<std::string> warning = grouping_->Warning())
      warnings_.push_back(*std::move(warning));
  }
  const bool lacks_dense =
      !snapshot_.parts().empty() && snapshot_.dense_dimension() == 0;
  if (lacks_dense && options_.metric.dense_weight.value_or(0) > 0)
    warnings_.emplace_back(
        "the collection has no dense vectors, so the dense weight is 0");
}

absl::StatusOr<DocSet> Searcher::SelectCandidates(const Operand& query,
                                                  Job& job) const {
  Scope scope{.except = query.document,
              .with_dense = metric_->dense_weight().has_value()};
  if (options_.filter.has_value()) scope.filter = &*options_.filter;
  if (options_.ids.has_value()) scope.ids = *options_.ids;
  ASSIGN_OR_RETURN(DocSet candidates, Select(snapshot_, scope, job));
  if (grouping_.has_value())
    RETURN_IF_ERROR(grouping_->CheckNoArray(candidates));
  return candidates;
}

SearchGoal Searcher::GoalFor(const Query& query) const {
  SearchGoal goal = options_.goal;
  goal.k += options_.offset;
  // Only exact distances bound what other shards must find.
  if (cascade_.has_value()) goal.shared = nullptr;
  if (grouping_.has_value()) goal.grouping = &*grouping_;
  // No score is below 0, however far the document is.
  if (options_.min_score.value_or(0) > 0) {
    const double share = 1 - *options_.min_score + kScoreRounding;
    goal.max_distance =
        std::min(goal.max_distance, share * metric_->ZeroScoreDistance(query));
  }
  return goal;
}

void Searcher::AddScores(const Query& query, SearchResult& result) const {
  const double zero = metric_->ZeroScoreDistance(query);
  for (const Candidate& hit : result.hits) {
    // Some estimators go below 0.
    const double distance = std::max(hit.score, 0.0);
    const double score = distance < zero ? 1 - distance / zero : 0;
    if (score < options_.min_score.value_or(0)) break;
    result.scores.push_back(score);
  }
  result.hits.resize(result.scores.size());
}

absl::StatusOr<SearchResult> Searcher::Search(const Operand& query,
                                              Job& job) const {
  // A collection with no documents yet takes a query of either kind.
  RETURN_IF_ERROR(metric_->CheckServes(!query.has_free_vectors()));
  ASSIGN_OR_RETURN(DocSet candidates, SelectCandidates(query, job));
  const size_t count = candidates.size();

  const Query prepared(query.measure, metric_->cost_model(), snapshot_.rule());
  QueryContext context(snapshot_, *metric_, prepared, job);
  const SearchGoal goal = GoalFor(prepared);
  const Cascade* const cascade = CascadeFor(prepared);
  ASSIGN_OR_RETURN(SearchResult result,
                   cascade != nullptr
                       ? cascade->Run(context, std::move(candidates), goal)
                       : CertifiedSearch(context, candidates, goal));
  result.candidates = count;
  const auto skipped =
      static_cast<ptrdiff_t>(std::min(options_.offset, result.hits.size()));
  result.hits.erase(result.hits.begin(), result.hits.begin() + skipped);
  if (metric_->has_score()) AddScores(prepared, result);
  return result;
}

absl::StatusOr<PairDistance> Searcher::Explain(const Operand& query,
                                               const Operand& hit,
                                               Job& job) const {
  return MeasurePair(snapshot_, query, hit,
                     {*metric_, explainer_, /*explain=*/true}, job);
}

absl::Status Warm(const Snapshot& snapshot, absl::string_view tuned_cascade,
                  Job& job) {
  // On terms, the default cascade has no index.
  if (snapshot.has_terms() &&
      (tuned_cascade.empty() || tuned_cascade == "exact"))
    return absl::OkStatus();
  if (snapshot.has_terms() && snapshot.points() > kMostWarmPoints)
    return absl::OkStatus();
  ASSIGN_OR_RETURN(const DocSet all, Select(snapshot, {}, job));
  if (all.empty()) return absl::OkStatus();
  // Scoring any query builds the first stage's indexes.
  const size_t first_rank = 0;
  const Bag any = snapshot.bag(all.AtRanks({&first_rank, 1})[0]);
  const Query query(Measure::CopyOf(any), W1().cost_model(), snapshot.rule());
  QueryContext context(snapshot, W1(), query, job);
  ASSIGN_OR_RETURN(const Cascade cascade, Cascade::Parse(W1().FastCascade(
                                              snapshot, 1, tuned_cascade)));
  return NearestBy(*cascade.first().estimator, context, all, {.k = 1}).status();
}

}  // namespace barrow
