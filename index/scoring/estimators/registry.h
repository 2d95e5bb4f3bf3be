#ifndef BARROW_INDEX_SCORING_ESTIMATORS_REGISTRY_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_REGISTRY_H_

#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/scoring/estimators/estimator.h"

namespace barrow {

struct EstimatorKind {
  enum Needs : uint8_t {
    kAnyPoints,
    kTerms,  // So it never serves free vectors.
    kTree,   // So it serves free vectors only a pair at a time.
  };

  absl::string_view name;
  std::unique_ptr<Estimator> (*make)(Options& options);
  Needs needs;
  bool has_plan;
  // Whether swapping the two sides changes nothing under a balanced metric.
  bool symmetric = false;
};

// The table of all estimators.
std::span<const EstimatorKind> EstimatorKinds();

struct NamedEstimator {
  // Fails, naming those that would do, if it cannot serve such a request.
  absl::Status CheckServes(const Metric& metric, bool has_terms,
                           bool search) const;

  // Fails if it leaves no transport plan to explain.
  absl::Status CheckHasPlan() const;

  std::string name;  // With its options, as it was written.
  const EstimatorKind* kind;
  std::shared_ptr<const Estimator> estimator;
};

// Parses `name` or `name[key=value;...]`.
absl::StatusOr<NamedEstimator> ParseEstimator(absl::string_view text);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_REGISTRY_H_
