#ifndef BARROW_INDEX_TRANSPORT_GREEDY_PLAN_H_
#define BARROW_INDEX_TRANSPORT_GREEDY_PLAN_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "base/job.h"
#include "index/transport/problem.h"

namespace barrow {

// A feasible plan that fills cells in order of C[i][j] - u[i] - v[j] (Houry et
// al., Algorithm 1). Its cells form a forest. Masses are integers that sum to
// about 2^61 on both sides, so that all later arithmetic on them is exact.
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

  double unit_ = 1;
  std::vector<int64_t> supply_, demand_;
  std::vector<float> row_offset_, column_offset_;
  std::vector<Cell> offers_;
  std::vector<Shipment<int64_t>> shipments_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_GREEDY_PLAN_H_
