#ifndef BARROW_INDEX_SCORING_ESTIMATORS_ESTIMATOR_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_ESTIMATOR_H_

#include <cstdint>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/scoring/bounds/bounds.h"
#include "index/scoring/estimators/options.h"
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

// What all stages of one query share. Its arguments must outlive it.
struct QueryContext {
  // `only` is the other side when one pair is compared, and null in a search.
  QueryContext(const Snapshot& snapshot, const Query& query, Job& job,
               const Bag* only = nullptr)
      : snapshot(snapshot),
        query(query),
        job(job),
        only(only),
        bounds(snapshot, query, job) {}

  const Snapshot& snapshot;
  const Query& query;
  Job& job;
  const Bag* only;
  Bounds bounds;
};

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

  // Sets each score, across the pool. `candidates` are in order of place.
  virtual absl::Status ScoreAll(std::span<Candidate> candidates) const;

 protected:
  QueryContext& context() const { return context_; }
  const Query& query() const { return query_; }

 private:
  QueryContext& context_;
  const Query& query_;
};

// One way to estimate distances, with its options. Immutable.
class Estimator {
 public:
  virtual ~Estimator() = default;
  virtual Guarantee guarantee(const Metric& metric) const = 0;
  // The metric must be one that it supports.
  virtual std::unique_ptr<Scorer> Prepare(QueryContext& context) const = 0;
};

// Makes an Estimator of a Scorer that has a static GuaranteeUnder(metric), and
// is constructed from a QueryContext and `settings`.
template <typename S, typename... Settings>
std::unique_ptr<Estimator> EstimatorOf(Settings... settings) {
  class Adapter final : public Estimator {
   public:
    explicit Adapter(Settings... values) : settings_(values...) {}
    Guarantee guarantee(const Metric& metric) const override {
      return S::GuaranteeUnder(metric);
    }
    std::unique_ptr<Scorer> Prepare(QueryContext& context) const override {
      return std::apply(
          [&](const auto&... values) {
            return std::make_unique<S>(context, values...);
          },
          settings_);
    }

   private:
    std::tuple<Settings...> settings_;
  };
  return std::make_unique<Adapter>(settings...);
}

inline Guarantee IfBalanced(const Metric& metric, Guarantee guarantee) {
  return metric.balanced() ? guarantee : Guarantee::kUnsupported;
}

// Trees serve an unbalanced metric only for p = 1.
inline Guarantee IfUnbalanced(const Metric& metric, Guarantee guarantee) {
  return !metric.balanced() && metric.p == 1 ? guarantee
                                             : Guarantee::kUnsupported;
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_ESTIMATOR_H_
