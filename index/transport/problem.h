#ifndef BARROW_INDEX_TRANSPORT_PROBLEM_H_
#define BARROW_INDEX_TRANSPORT_PROBLEM_H_

#include <vector>

#include "index/kernels/matrix.h"

namespace barrow {

// A balanced transportation problem from rows to columns.
struct TransportProblem {
  // Finite, not negative and at most 2^64, padding included. Not owned.
  MatrixView costs;
  // One for each row, all positive.
  std::vector<double> supply;
  // One for each of `costs.stride` columns; those with 0 take no part. The sum
  // is that of `supply`, up to rounding.
  std::vector<double> demand;
};

// Mass sent through one cell of a problem.
template <typename Mass>
struct Shipment {
  int row;
  int column;
  Mass mass;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_PROBLEM_H_
