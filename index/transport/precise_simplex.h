#ifndef BARROW_INDEX_TRANSPORT_PRECISE_SIMPLEX_H_
#define BARROW_INDEX_TRANSPORT_PRECISE_SIMPLEX_H_

#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/transport/big_integer.h"
#include "index/transport/problem.h"

namespace barrow {

// A transportation problem whose masses are integers of any size.
struct PreciseProblem {
  // All positive. Neither is empty, and both have exactly the same sum.
  std::vector<BigInteger> supply;
  std::vector<BigInteger> demand;
  // Row by row. Finite and not negative.
  std::vector<double> costs;
};

// Returns an optimal plan, with no rounding at all. It is many times slower
// than NetworkSimplex. The first plan fills the cells of `hint`, each a row and
// a column, in their order; a good hint saves pivots, and any is correct.
absl::StatusOr<std::vector<Shipment<BigInteger>>> SolvePrecisely(
    const PreciseProblem& problem, std::span<const std::pair<int, int>> hint,
    Job& job);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_PRECISE_SIMPLEX_H_
