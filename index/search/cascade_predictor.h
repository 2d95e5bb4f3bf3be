#ifndef BARROW_INDEX_SEARCH_CASCADE_PREDICTOR_H_
#define BARROW_INDEX_SEARCH_CASCADE_PREDICTOR_H_

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/scoring/query_context.h"
#include "index/segment/doc_set.h"
#include "index/segment/snapshot.h"

namespace barrow {

// The recalls that one cascade reached, one for each query.
class RecallSample {
 public:
  void Add(double recall);

  // Requires a query.
  double Mean() const;
  // A mean that new queries of the same kind are very likely to reach. It is
  // always below 1.
  double LowerConfidenceBound() const;

 private:
  size_t count_ = 0;
  double sum_ = 0;
  double sum_of_squares_ = 0;
};

// What the queries so far say of one cascade.
struct CascadePrediction {
  // Cascades of one family have the same estimators, and differ only in how
  // many documents each keeps.
  size_t family = 0;
  RecallSample recall;
  // A rough time for all the queries together, fit only to shortlist by.
  double ms = 0;
};

// Works out the recall@k of hundreds of W1 cascades without running them.
// cascade_predictor.cc explains how. Not thread-safe.
class CascadePredictor {
 public:
  // `snapshot` and `job` must outlive the predictor. Requires k >= 1.
  CascadePredictor(const Snapshot& snapshot, size_t k, Job& job);

  // Adds a search of `candidates` to every prediction.
  absl::Status Observe(const Query& query, const DocSet& candidates);

  // By the cascade's text, as Cascade::Parse() reads it. Empty if the snapshot
  // has no more than k documents, since no stage could drop any.
  const std::map<std::string, CascadePrediction>& predictions() const {
    return predictions_;
  }

 private:
  struct Neighbours;
  struct Ranking;
  struct StageTimes;

  // The milliseconds that a linear-time estimator is taken to spend on a
  // document, until one has been timed.
  static constexpr double kAssumedLinearMs = 0.003;

  absl::StatusOr<Neighbours> FindNeighbours(const Query& query,
                                            const DocSet& candidates) const;
  absl::StatusOr<Ranking> Rank(QueryContext& context, const std::string& stage,
                               const DocSet& candidates) const;
  // Observe() for one family, whose first stage has ranked the candidates.
  absl::Status ObserveFamily(size_t family, QueryContext& context,
                             const Ranking& first,
                             const Neighbours& neighbours);
  // Adds the query to each cascade of the family. For a family of one stage,
  // `second` is `first`.
  void Record(size_t family, const Ranking& first, const Ranking& second,
              const Neighbours& neighbours, const StageTimes& times);

  const Snapshot& snapshot_;
  const size_t k_;
  Job& job_;
  // The numbers of documents that a stage may keep, in rising order.
  const std::vector<size_t> widths_;
  std::map<std::string, CascadePrediction> predictions_;
  double linear_ms_ = kAssumedLinearMs;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_CASCADE_PREDICTOR_H_
