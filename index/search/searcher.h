#ifndef BARROW_INDEX_SEARCH_SEARCHER_H_
#define BARROW_INDEX_SEARCH_SEARCHER_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/scoring/metrics/metric.h"
#include "index/search/cascade.h"
#include "index/search/filter.h"
#include "index/search/grouping.h"
#include "index/search/operand.h"
#include "index/search/pair_distance.h"
#include "index/search/result.h"

namespace barrow {

// How to search. With neither `cascade` nor `fast`, the search is certified.
struct SearchOptions {
  SearchGoal goal = {};
  MetricSpec metric = {};
  std::string cascade = {};
  bool fast = false;
  // For fast mode: the cascade that the tuner has stored for this k, if any.
  std::string tuned_cascade = {};
  // These two limit the candidates.
  std::optional<Filter> filter = std::nullopt;
  std::optional<std::vector<std::string>> ids = std::nullopt;
  // Whether the plans of Explain() must be those behind the hits' distances.
  bool explain = false;
  // So many of the nearest hits are skipped, and k more are returned.
  size_t offset = 0;
  // A field, or "id". Only the best hit for each of its values counts.
  std::optional<std::string> group_by = std::nullopt;
  // From 0 to 1. The metric must have scores.
  std::optional<double> min_score = std::nullopt;
};

// Answers any number of queries on one snapshot, with options that it checks
// once. Thread-safe.
class Searcher {
 public:
  // `snapshot` must outlive the searcher.
  static absl::StatusOr<Searcher> Create(const Snapshot& snapshot,
                                         SearchOptions options);

  // `query` must be made under the snapshot, and have a point or, if the metric
  // blends, a dense vector.
  absl::StatusOr<SearchResult> Search(const Operand& query, Job& job) const;

  // The transport plan behind a hit's distance. Only its record has the hit's
  // own words, so the caller makes an operand of it. After an estimator that
  // has no plans, it is the optimal plan.
  absl::StatusOr<PairDistance> Explain(const Operand& query, const Operand& hit,
                                       Job& job) const;

  const Metric& metric() const { return *metric_; }
  const SearchGoal& goal() const { return options_.goal; }
  // What may be a mistake in the options.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  Searcher(const Snapshot& snapshot, SearchOptions options)
      : snapshot_(snapshot), options_(std::move(options)) {}
  absl::Status ChooseCascade();
  absl::Status CheckMinScore() const;
  void GatherWarnings();

  absl::StatusOr<DocSet> SelectCandidates(const Operand& query, Job& job) const;
  // Returns null for a certified search.
  const Cascade* CascadeFor(const Query& query) const;
  SearchGoal GoalFor(const Query& query) const;
  // Gives the hits their scores, and drops those that score too low.
  void AddScores(const Query& query, SearchResult& result) const;

  const Snapshot& snapshot_;
  SearchOptions options_;
  std::shared_ptr<const Metric> metric_;
  std::optional<Cascade> cascade_;  // Certified search, if there is none.
  std::optional<Cascade> short_query_cascade_;
  std::optional<Grouping> grouping_;
  NamedEstimator explainer_;
  std::vector<std::string> warnings_;
};

// Builds now what a first search in fast mode would, unless the snapshot is so
// large that the memory should not be spent unasked. `tuned_cascade` may be
// empty.
absl::Status Warm(const Snapshot& snapshot, absl::string_view tuned_cascade,
                  Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_SEARCHER_H_
