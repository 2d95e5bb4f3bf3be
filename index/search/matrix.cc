#include "index/search/matrix.h"

#include <utility>

#include "base/status.h"

namespace barrow {

absl::StatusOr<DistanceMatrix> DistanceMatrix::Create(
    const Snapshot& snapshot, const MetricSpec& metric,
    NamedEstimator estimator) {
  ASSIGN_OR_RETURN(std::shared_ptr<const Metric> made, Metric::Create(metric));
  RETURN_IF_ERROR(made->CheckServes(snapshot.has_terms()));
  RETURN_IF_ERROR(estimator.CheckServes(*made, snapshot.has_terms(),
                                        /*search=*/true));
  return DistanceMatrix(snapshot, std::move(made), std::move(estimator));
}

DistanceMatrix::DistanceMatrix(const Snapshot& snapshot,
                               std::shared_ptr<const Metric> metric,
                               NamedEstimator estimator)
    : snapshot_(snapshot),
      metric_(std::move(metric)),
      estimator_(std::move(estimator)),
      columns_(snapshot.ById()) {
  for (const Snapshot::Part& part : snapshot.parts())
    column_of_.emplace_back(part.segment->size());
  for (size_t column = 0; column < columns_.size(); ++column)
    column_of_[columns_[column].segment][columns_[column].document] = column;
}

bool DistanceMatrix::symmetric() const {
  return estimator_.kind->symmetric && metric_->cost_model().balanced();
}

absl::StatusOr<std::vector<double>> DistanceMatrix::Row(Measure query,
                                                        size_t first,
                                                        Job& job) const {
  std::vector<double> row(columns_.size() - first, kInfinity);
  std::vector<Candidate> documents;
  for (const Candidate& document : std::span(columns_).subspan(first)) {
    if (snapshot_.segment(document).bag_size(document.document) > 0)
      documents.push_back(document);
  }
  if (query.counts.empty() || documents.empty()) return row;
  const Query prepared(std::move(query), metric_->cost_model(),
                       snapshot_.rule());
  QueryContext context(snapshot_, *metric_, prepared, job);
  const auto store = [&](std::span<const Candidate> scored) {
    for (const Candidate& c : scored)
      row[column_of_[c.segment][c.document] - first] = c.score;
  };
  RETURN_IF_ERROR(
      estimator_.estimator->ScoreAll(context, DocSet::Of(documents), store));
  return row;
}

}  // namespace barrow
