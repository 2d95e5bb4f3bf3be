#ifndef BARROW_INDEX_SCORING_ESTIMATORS_ESTIMATOR_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_ESTIMATOR_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/scoring/estimators/options.h"
#include "index/scoring/query_context.h"
#include "index/segment/doc_set.h"
#include "index/segment/snapshot.h"
#include "index/transport/query.h"
#include "index/transport/workspace.h"

namespace barrow {

// How an estimate relates to the true distance, to a relative 1e-5.
enum class Guarantee : uint8_t {
  kUnsupported,
  kEstimate,
  kLower,
  kUpper,
  kExact
};

// Gets candidates with their scores, a block at a time, from any thread.
using ScoreSink = absl::FunctionRef<void(std::span<const Candidate>)>;

// The size of a block where each candidate is a pair to compare.
size_t GrainForPairs(const DocSet& candidates);

// An estimator prepared for one query. Smaller always means nearer.
class Scorer {
 public:
  explicit Scorer(QueryContext& context)
      : context_(context), query_(context.query) {}
  virtual ~Scorer() = default;

  // `document` must have a point. An estimator that has plans leaves one in
  // `workspace.plan`. Thread-safe.
  virtual absl::StatusOr<double> Score(const Bag& document,
                                       Workspace& workspace) const = 0;

  // Scores each candidate, across the pool.
  virtual absl::Status ScoreAll(const DocSet& candidates, ScoreSink sink) const;

  // Like ScoreAll(), but it may leave out candidates that are not among the
  // `wanted` with the lowest scores.
  virtual absl::Status ScoreLowest(const DocSet& candidates, size_t /*wanted*/,
                                   ScoreSink sink) const {
    return ScoreAll(candidates, sink);
  }

 protected:
  // Sets each score through Score(), on this thread.
  absl::Status ScoreOneByOne(std::span<Candidate> block) const;

  // ScoreAll() for an estimator that is a bound, in blocks of `grain`.
  absl::Status ScoreByBound(const Bound& bound, const DocSet& candidates,
                            size_t grain, double enough, ScoreSink sink) const;

  QueryContext& context() const { return context_; }
  const Query& query() const { return query_; }

 private:
  QueryContext& context_;
  const Query& query_;
};

// One way to estimate distances, with its options. Immutable.
class Estimator {
 public:
  using MakeScorer =
      std::function<absl::StatusOr<std::unique_ptr<Scorer>>(QueryContext&)>;

  Estimator(Guarantee (*guarantee)(const CostModel&), MakeScorer make_scorer)
      : guarantee_(guarantee), make_scorer_(std::move(make_scorer)) {}

  Guarantee guarantee(const CostModel& cost_model) const {
    return guarantee_(cost_model);
  }
  // The metric must be one that it supports.
  absl::StatusOr<std::unique_ptr<Scorer>> Prepare(QueryContext& context) const {
    return make_scorer_(context);
  }
  // With `wanted`, it is Scorer::ScoreLowest().
  absl::Status ScoreAll(QueryContext& context, const DocSet& candidates,
                        ScoreSink sink, size_t wanted = SIZE_MAX) const;

 private:
  Guarantee (*const guarantee_)(const CostModel&);
  const MakeScorer make_scorer_;
};

// Makes an Estimator of a Scorer that has a static GuaranteeUnder(metric), and
// is constructed from a QueryContext and `settings`.
template <typename S, typename... Settings>
std::unique_ptr<Estimator> EstimatorOf(Settings... settings) {
  const auto prepare =
      [settings...](
          QueryContext& context) -> absl::StatusOr<std::unique_ptr<Scorer>> {
    return std::make_unique<S>(context, settings...);
  };
  return std::make_unique<Estimator>(S::GuaranteeUnder, prepare);
}

inline Guarantee IfBalanced(const CostModel& cost_model, Guarantee guarantee) {
  return cost_model.balanced() ? guarantee : Guarantee::kUnsupported;
}

// Trees serve an unbalanced metric only for p = 1.
inline Guarantee IfUnbalanced(const CostModel& cost_model,
                              Guarantee guarantee) {
  return !cost_model.balanced() && cost_model.p == 1 ? guarantee
                                                     : Guarantee::kUnsupported;
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_ESTIMATOR_H_
