#ifndef BARROW_INDEX_SEARCH_REFINEMENT_H_
#define BARROW_INDEX_SEARCH_REFINEMENT_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <queue>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "index/scoring/query_context.h"
#include "index/search/collector.h"
#include "index/search/result.h"

namespace barrow {

// The candidates of a certified search that are past the scan, and neither
// solved nor ruled out. It always advances the one with the lowest bound, to a
// tighter bound or, at last, to its distance. Its methods are for one thread,
// and spread their work across the pool.
class Refinement {
 public:
  // `plan` may be null, if only AdmitForSolving() is used.
  Refinement(QueryContext& context, const SearchPlan* plan,
             Collector& collector);

  // Sieves `candidates`, which are in order of place. Those beyond the forecast
  // are set aside.
  absl::Status Admit(std::vector<Candidate> candidates);
  // Gives up the forecast, and admits `candidates` and all that were set aside.
  absl::Status AdmitLast(std::vector<Candidate> candidates);
  void AdmitForSolving(const DocSet& candidates);

  enum Goal : uint8_t {
    kImproveForecast,  // Tightens the few lowest bounds, and solves nothing.
    kFillCollector,
    kRuleOutAll,
  };
  absl::Status Run(Goal goal);

  // A guess at the final threshold, and never above the present one. It says
  // what work can wait, and rules nothing out.
  double forecast() const;

  // The candidates that have met a bound after the scan.
  size_t admitted() const;
  // A stage keeps those that reach the next one.
  void Report(std::vector<StageReport>& stages) const;

 private:
  enum Step : uint8_t { kSieve, kRefine, kSolve, kSteps };

  struct HigherBound {
    bool operator()(const Candidate& a, const Candidate& b) const {
      return a.score > b.score;
    }
  };
  using Queue =
      std::priority_queue<Candidate, std::vector<Candidate>, HigherBound>;

  void DropRuledOut(std::vector<Candidate>& candidates) const;
  absl::Status SieveAndQueue(std::span<const Candidate> candidates);
  absl::Status Sieve(std::span<Candidate> candidates, double enough);
  void QueueOrSetAside(std::span<const Candidate> candidates, double enough);
  void QueueForSolving(const Candidate& candidate);
  absl::Status Work(Goal goal);
  // The step whose queue has the next work, if there is any.
  std::optional<Step> NextStep(Goal goal) const;
  absl::StatusOr<double> Advance(Step step, Candidate candidate, double enough,
                                 Workspace& workspace) const;
  void Record(Step step, Candidate candidate, double value);

  QueryContext& context_;
  const SearchPlan* const plan_;
  Collector& collector_;
  size_t sieved_ = 0;
  std::vector<Candidate> set_aside_;

  std::mutex mutex_;  // Guards the rest while workers run.
  Queue unrefined_;
  Queue unsolved_;
  // The forecast is from the highest of the `hits_` lowest bounds that are as
  // tight as they get. With no hits to wait for, there is none.
  size_t hits_;
  std::priority_queue<double> lowest_bounds_;
  size_t refinements_left_ = 0;  // For kImproveForecast.
  size_t solving_ = 0;
  bool failed_ = false;
  std::array<size_t, kSteps> done_ = {};
  std::array<double, kSteps> ms_ = {};
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_REFINEMENT_H_
