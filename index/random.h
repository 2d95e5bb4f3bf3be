#ifndef BARROW_INDEX_RANDOM_H_
#define BARROW_INDEX_RANDOM_H_

#include <cmath>
#include <cstdint>
#include <numbers>

namespace barrow {

// SplitMix64. Stored data depends on these numbers, so they may not vary with
// the standard library, as those of <random>'s distributions do.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  static uint64_t Mix(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  uint64_t Next() { return Mix(state_ += 0x9e3779b97f4a7c15); }
  uint64_t Below(uint64_t limit) { return Next() % limit; }

  // In [0, 1).
  double Uniform() { return static_cast<double>(Next() >> 11) * 0x1p-53; }

  double Normal() {
    const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
    return radius * std::cos(2 * std::numbers::pi * Uniform());
  }

 private:
  uint64_t state_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_RANDOM_H_
