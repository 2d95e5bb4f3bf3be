#ifndef BARROW_INDEX_EXACT_SUM_H_
#define BARROW_INDEX_EXACT_SUM_H_

#include <cmath>
#include <cstdint>
#include <limits>
#include <map>

namespace barrow {

// A sum of doubles that does not depend on their order. A double is an integer
// times a power of two, and the integers of each power are summed exactly.
class ExactSum {
 public:
  // `value` must be finite.
  void Add(double value) {
    constexpr int kDigits = std::numeric_limits<double>::digits;
    int exponent = 0;
    const double fraction = std::frexp(value, &exponent);
    by_exponent_[exponent - kDigits] +=
        static_cast<int64_t>(std::ldexp(fraction, kDigits));
  }

  // Rounded only here. It is a long double, so that it cannot overflow.
  long double value() const {
    long double sum = 0;
    for (const auto& [exponent, integer] : by_exponent_)
      sum += std::ldexp(static_cast<long double>(integer), exponent);
    return sum;
  }

 private:
  std::map<int, __int128_t> by_exponent_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_EXACT_SUM_H_
