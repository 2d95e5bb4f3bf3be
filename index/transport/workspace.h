#ifndef BARROW_INDEX_TRANSPORT_WORKSPACE_H_
#define BARROW_INDEX_TRANSPORT_WORKSPACE_H_

#include <cstddef>
#include <vector>

#include "index/buffer.h"
#include "index/measure.h"
#include "index/transport/dual_ascent.h"
#include "index/transport/fixed_ascent.h"
#include "index/transport/greedy_plan.h"
#include "index/transport/line_matching.h"
#include "index/transport/network_simplex.h"
#include "index/transport/pair.h"

namespace barrow {

// All that one thread needs to compare pairs. Take one as Borrowed<Workspace>.
struct Workspace {
  static constexpr size_t kMostIdle = 64;
  // The rest grows no faster than these.
  bool Recycle() {
    return pair.Release() +
               (plan.capacity() + spare_plan.capacity()) * sizeof(Flow) +
               points.capacity() * sizeof(LinePoint) +
               floats.capacity() * sizeof(float) <=
           size_t{8} << 20;
  }

  Pair pair;
  DualAscent ascent;
  FixedAscent fixed_ascent;
  GreedyPlan greedy;
  NetworkSimplex simplex;
  LineMatcher line;
  // The plan behind the last distance, if it had one.
  Plan plan;
  // For any use within one comparison.
  std::vector<double> weights;
  std::vector<double> demand;
  std::vector<LinePoint> points;
  std::vector<uint64_t> words;
  Plan spare_plan;
  std::vector<TermId> terms;
  std::vector<TermId> missing_terms;
  std::vector<int> places;
  std::vector<uint32_t> sums;
  std::vector<uint8_t> column_minima;
  std::vector<const uint8_t*> rows;
  std::vector<float> floats;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_WORKSPACE_H_
