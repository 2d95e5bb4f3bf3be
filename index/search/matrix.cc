#include "index/search/matrix.h"

#include <utility>

#include "base/status.h"
#include "index/scoring/estimate.h"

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

bool DistanceMatrix::IsComparable(const Candidate& document) const {
  const Segment& segment = snapshot_.segment(document);
  const Bitmap& left_out = metric_->dense_weight().has_value()
                               ? segment.blank_documents()
                               : segment.empty_documents();
  return !left_out.contains(document.document);
}

Measure DistanceMatrix::QueryOf(size_t column) const {
  const Candidate& document = columns_[column];
  if (!IsComparable(document)) return {};
  Measure query = Measure::CopyOf(snapshot_.bag(document));
  const std::span<const float> dense = snapshot_.dense(document);
  query.dense.assign(dense.begin(), dense.end());
  return query;
}

absl::StatusOr<std::vector<double>> DistanceMatrix::Row(Measure query,
                                                        size_t first,
                                                        Job& job) const {
  std::vector<double> row(columns_.size() - first, kInfinity);
  std::vector<Candidate> documents;
  for (const Candidate& document : std::span(columns_).subspan(first)) {
    if (IsComparable(document)) documents.push_back(document);
  }
  const bool uses_dense =
      metric_->dense_weight().has_value() && !query.dense.empty();
  if ((query.counts.empty() && !uses_dense) || documents.empty()) return row;
  const Query prepared(std::move(query), metric_->cost_model(),
                       snapshot_.rule());
  QueryContext context(snapshot_, *metric_, prepared, job);
  const auto store = [&](std::span<const Candidate> scored) {
    for (const Candidate& c : scored)
      row[column_of_[c.segment][c.document] - first] = c.score;
  };
  RETURN_IF_ERROR(EstimateDistances(*estimator_.estimator, context,
                                    DocSet::Of(documents), documents.size(),
                                    store));
  return row;
}

}  // namespace barrow
