#include "index/search/searcher.h"

#include <utility>

#include "base/status.h"
#include "index/search/certified.h"
#include "index/search/selection.h"

namespace barrow {
namespace {

// Above this, the quadtree's index would take tens of megabytes.
constexpr size_t kMostWarmPoints = size_t{1} << 21;

}  // namespace

absl::StatusOr<Searcher> Searcher::Create(const Snapshot& snapshot,
                                          SearchOptions options) {
  Searcher searcher(snapshot, std::move(options));
  ASSIGN_OR_RETURN(searcher.metric_, Metric::Create(searcher.options_.metric));
  RETURN_IF_ERROR(searcher.metric_->CheckServes(snapshot.has_terms()));
  RETURN_IF_ERROR(searcher.ChooseCascade());
  if (searcher.options_.filter.has_value())
    searcher.warnings_ = searcher.options_.filter->Warnings(snapshot);
  return searcher;
}

absl::Status Searcher::ChooseCascade() {
  std::string spec = options_.cascade;
  if (spec.empty() && options_.fast)
    spec = metric_->FastCascade(snapshot_, options_.goal.k,
                                options_.tuned_cascade);
  if (spec.empty() || spec == "exact") {
    ASSIGN_OR_RETURN(explainer_, ParseEstimator("exact"));
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(cascade_, Cascade::Parse(spec));
  RETURN_IF_ERROR(cascade_->CheckServes(*metric_, snapshot_.has_terms()));
  explainer_ = cascade_->last();
  return options_.explain ? explainer_.CheckHasPlan() : absl::OkStatus();
}

absl::StatusOr<SearchResult> Searcher::Search(const Operand& query,
                                              Job& job) const {
  // A collection with no documents yet takes a query of either kind.
  RETURN_IF_ERROR(metric_->CheckServes(query.has_terms()));
  Scope scope{.except = query.document};
  if (options_.filter.has_value()) scope.filter = &*options_.filter;
  if (options_.ids.has_value()) scope.ids = *options_.ids;
  ASSIGN_OR_RETURN(DocSet candidates, Select(snapshot_, scope, job));
  const size_t count = candidates.size();

  const Query prepared(query.measure, metric_->cost_model(), snapshot_.rule());
  QueryContext context(snapshot_, *metric_, prepared, job);
  ASSIGN_OR_RETURN(
      SearchResult result,
      cascade_.has_value()
          ? cascade_->Run(context, std::move(candidates), options_.goal)
          : CertifiedSearch(context, candidates, options_.goal));
  result.candidates = count;
  return result;
}

absl::StatusOr<std::vector<ExplainedFlow>> Searcher::Explain(
    const Operand& query, const Operand& hit, Job& job) const {
  ASSIGN_OR_RETURN(PairDistance pair,
                   MeasurePair(snapshot_, query, hit,
                               {*metric_, explainer_, /*explain=*/true}, job));
  return std::move(pair.flows);
}

absl::Status Warm(const Snapshot& snapshot, Job& job) {
  if (snapshot.has_terms() && snapshot.points() > kMostWarmPoints)
    return absl::OkStatus();
  ASSIGN_OR_RETURN(const DocSet all, Select(snapshot, {}, job));
  if (all.empty()) return absl::OkStatus();
  // Scoring any query builds the first stage's indexes.
  const size_t first_rank = 0;
  const Bag any = snapshot.bag(all.AtRanks({&first_rank, 1})[0]);
  const Query query(Measure::CopyOf(any), W1().cost_model(), snapshot.rule());
  QueryContext context(snapshot, W1(), query, job);
  ASSIGN_OR_RETURN(const Cascade cascade,
                   Cascade::Parse(W1().FastCascade(snapshot, 1, "")));
  return NearestBy(*cascade.first().estimator, context, all, {.k = 1}).status();
}

}  // namespace barrow
