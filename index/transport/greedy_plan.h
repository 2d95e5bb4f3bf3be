#ifndef BARROW_INDEX_TRANSPORT_GREEDY_PLAN_H_
#define BARROW_INDEX_TRANSPORT_GREEDY_PLAN_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "base/job.h"
#include "index/transport/problem.h"

namespace barrow {

// A feasible plan that fills cells in order of C[i][j] - u[i] - v[j]. Its cells
// form a forest. Masses are rounded down to integers that sum to about 2^61 on
// both sides, so that all later arithmetic on them is exact.
// Reusable, without allocating once it has grown. Not thread-safe.
class GreedyPlan {
 public:
  // `u` and `v` may be empty, for zeros.
  absl::Status Build(const TransportProblem& problem, std::span<const float> u,
                     std::span<const float> v, Job& job);

  const std::vector<Shipment<int64_t>>& shipments() const { return shipments_; }
  // The problem's mass that one integer unit stands for.
  double unit() const { return unit_; }

 private:
  void RoundMasses(const TransportProblem& problem);
  void SetOffsets(std::span<const float> u, std::span<const float> v);
  // The cheapest cell of `row` among the columns with demand left.
  Cell Offer(MatrixView costs, int row) const;
  // Sends as much as the cell's row and column both have left.
  void Fill(const Cell& cell);

  double unit_ = 1;
  // What each row and column has left.
  std::vector<int64_t> supply_;
  std::vector<int64_t> demand_;
  int open_columns_ = 0;
  // u and -v. A column with no demand left has infinity.
  std::vector<float> row_offset_;
  std::vector<float> column_offset_;
  std::vector<Cell> offers_;
  std::vector<Shipment<int64_t>> shipments_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_GREEDY_PLAN_H_
