#ifndef BARROW_INDEX_SEARCH_MATRIX_H_
#define BARROW_INDEX_SEARCH_MATRIX_H_

#include <cstddef>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "index/scoring/estimators/registry.h"

namespace barrow {

// The distances from queries, its rows, to all documents of a snapshot, its
// columns, in order of id. Thread-safe.
class DistanceMatrix {
 public:
  // `snapshot` must outlive the matrix.
  static absl::StatusOr<DistanceMatrix> Create(const Snapshot& snapshot,
                                               const MetricSpec& metric,
                                               NamedEstimator estimator);

  const std::vector<Candidate>& columns() const { return columns_; }
  // Whether swapping a query and a document changes no distance.
  bool symmetric() const;

  const Metric& metric() const { return *metric_; }
  // A column's document, as a query.
  Measure QueryOf(size_t column) const;

  // The distances to the columns from `first` on. Where either side has nothing
  // that the metric can compare, the distance is infinite.
  absl::StatusOr<std::vector<double>> Row(Measure query, size_t first,
                                          Job& job) const;

 private:
  DistanceMatrix(const Snapshot& snapshot, std::shared_ptr<const Metric> metric,
                 NamedEstimator estimator);

  bool IsComparable(const Candidate& document) const;

  const Snapshot& snapshot_;
  std::shared_ptr<const Metric> metric_;
  NamedEstimator estimator_;
  std::vector<Candidate> columns_;
  std::vector<std::vector<size_t>> column_of_;  // By segment and document.
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_MATRIX_H_
