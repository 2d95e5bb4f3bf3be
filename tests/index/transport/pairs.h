#ifndef BARROW_TESTS_INDEX_TRANSPORT_PAIRS_H_
#define BARROW_TESTS_INDEX_TRANSPORT_PAIRS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "index/measure.h"
#include "index/random.h"
#include "index/transport/exact.h"
#include "tests/support/support.h"

// Metrics, pairs and plans for the solvers' tests.

namespace barrow {

inline CostModel W1(double p = 1) {
  CostModel cost_model;
  cost_model.p = p;
  return cost_model;
}

inline CostModel Gkr(double destroy, double create, double p = 1) {
  return {CostModel::kUnbalanced, destroy, create, p};
}

inline absl::StatusOr<double> Exact(const Measure& a, const Measure& b,
                                    const CostModel& cost_model = W1()) {
  Runner runner;
  Workspace workspace;
  return ExactDistance(Query(a, cost_model, {}), b.bag(), kInfinity, workspace,
                       runner.job);
}

// The mass that `plan` has at each of `points` points, at one end of its flows.
inline std::vector<double> MassesAt(int Flow::*end, const Plan& plan,
                                    size_t points) {
  std::vector<double> masses(points);
  for (const Flow& flow : plan) {
    if (flow.*end != Flow::kNowhere) masses[flow.*end] += flow.mass;
  }
  return masses;
}

// A small pair whose weights, coordinates and prices each span an ordinary or
// an extreme range. The document is often a near copy of the query, since that
// is where the distance is small beside what rounding can lose.
class ExtremePair {
 public:
  explicit ExtremePair(uint64_t seed) : random_(seed) {
    weight_digits_ = Choose(std::array{0.0, 9.0, 18.0, 45.0, 90.0});
    length_digits_ = Choose(std::array{0.0, 0.0, 4.0, 16.0, 30.0});
    query.dimension = Choose(std::array{1, 2, 3});
    document.dimension = query.dimension;
    AddPoints(query, 1 + random_.Below(6));
    if (OneIn(4)) {
      AddPoints(document, 1 + random_.Below(6));
    } else {
      CopyQueryWithChanges();
    }
    // Every cost stays within the range of a double.
    const double p = OneIn(2) ? 1 : Choose(std::array{1.5, 2.0, 3.0, 7.0});
    const double price_digits = Choose(std::array{0.0, 12.0, 40.0});
    const double destroy = Magnitude(price_digits);
    // With no price for creating, `gkr` poses the problem that `cover` does.
    const double create = OneIn(3) ? 0 : Magnitude(price_digits);
    cost_model = OneIn(2) ? W1(p) : Gkr(destroy, create, p);
  }

  Measure query;
  Measure document;
  CostModel cost_model;

 private:
  bool OneIn(uint64_t n) { return random_.Below(n) == 0; }
  template <typename T, size_t kSize>
  T Choose(const std::array<T, kSize>& choices) {
    return choices[random_.Below(kSize)];
  }

  // Within `digits` powers of ten of 1. Some are round, which makes ties.
  double Magnitude(double digits) {
    const double power = digits * (2 * random_.Uniform() - 1);
    if (OneIn(2)) return std::pow(10, std::round(power));
    return std::pow(10, power) * (1 + random_.Uniform());
  }

  float Coordinate() {
    const double size = OneIn(2) ? 1 : Magnitude(length_digits_);
    return static_cast<float>(size * std::round(3 * random_.Normal()));
  }

  void AddPoints(Measure& measure, uint64_t count) {
    for (uint64_t i = 0; i < count; ++i) {
      for (int k = 0; k < measure.dimension; ++k)
        measure.vectors.push_back(Coordinate());
      measure.counts.push_back(Magnitude(weight_digits_));
    }
  }

  void CopyQueryWithChanges() {
    document = query;
    const auto lightest = std::ranges::min_element(query.counts);
    if (OneIn(2)) {
      const size_t point = lightest - query.counts.begin();
      document.vectors[point * document.dimension] = Coordinate();
    }
    if (OneIn(3)) {
      const size_t point = random_.Below(document.counts.size());
      document.counts[point] *= 1 + std::pow(10, -16 * random_.Uniform());
    }
    if (OneIn(3)) AddPoints(document, 1);
    if (OneIn(6)) {
      for (double& weight : document.counts) weight *= 3;
    }
    if (OneIn(6)) {
      for (float& x : document.vectors) x += 0.125F;
    }
  }

  Random random_;
  double weight_digits_;
  double length_digits_;
};

}  // namespace barrow

#endif  // BARROW_TESTS_INDEX_TRANSPORT_PAIRS_H_
