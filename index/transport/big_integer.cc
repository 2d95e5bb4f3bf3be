#include "index/transport/big_integer.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace barrow {
namespace {

constexpr int kMantissaBits = std::numeric_limits<double>::digits;

// The exponent of the last bit of a positive value's mantissa.
int LastBitExponent(double value) {
  return std::ilogb(value) - (kMantissaBits - 1);
}

}  // namespace

int CommonExponent(std::span<const double> values) {
  double least = std::numeric_limits<double>::max();
  for (const double value : values) {
    if (value > 0) least = std::min(least, value);
  }
  return LastBitExponent(least);
}

BigInteger ToInteger(double value, int exponent) {
  if (value == 0) return 0;
  const int last_bit = LastBitExponent(value);
  BigInteger integer = static_cast<int64_t>(std::ldexp(value, -last_bit));
  integer <<= last_bit - exponent;
  return integer;
}

// Boost's own conversion overflows before the exponent can be applied, and
// reads every bit. The leading limbs are enough.
long double ToReal(const BigInteger& value, int exponent) {
  using Limb = boost::multiprecision::limb_type;
  constexpr int kLimbBits = std::numeric_limits<Limb>::digits;
  constexpr int kLeadingLimbs = 1 + 64 / kLimbBits;
  constexpr long double kLimbBase = std::numeric_limits<Limb>::max() + 1.0L;
  const int limbs = static_cast<int>(value.backend().size());
  const int skipped = std::max(limbs - kLeadingLimbs, 0);
  long double leading = 0;
  for (int k = limbs - 1; k >= skipped; --k)
    leading = leading * kLimbBase + value.backend().limbs()[k];
  return std::ldexp(value.sign() * leading, exponent + skipped * kLimbBits);
}

}  // namespace barrow
