#ifndef BARROW_INDEX_SEARCH_PAIR_DISTANCE_H_
#define BARROW_INDEX_SEARCH_PAIR_DISTANCE_H_

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "index/scoring/blend.h"
#include "index/scoring/estimators/registry.h"
#include "index/search/operand.h"

namespace barrow {

// A flow of a transport plan, in the user's terms.
struct ExplainedFlow {
  // A word, the position of a free vector, or nothing where mass is created or
  // destroyed.
  using End = std::variant<std::monostate, std::string, int>;

  End from;
  End to;
  double mass;
  double cost;  // For each unit of mass.
};

struct PairDistance {
  double distance = 0;
  Guarantee guarantee = Guarantee::kExact;
  std::vector<ExplainedFlow> flows;  // The heaviest first.
  // Set under a metric that blends. The flows are then those of its words.
  std::optional<BlendParts> parts = std::nullopt;
};

struct PairOptions {
  const Metric& metric;
  const NamedEstimator& estimator;
  bool explain = false;
};

// Compares two operands that were made under `snapshot`. Each must have a
// point, unless the metric blends. Fails if they, the metric and the estimator
// do not suit each other.
absl::StatusOr<PairDistance> MeasurePair(const Snapshot& snapshot,
                                         const Operand& query,
                                         const Operand& document,
                                         const PairOptions& options, Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_PAIR_DISTANCE_H_
