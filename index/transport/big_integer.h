#ifndef BARROW_INDEX_TRANSPORT_BIG_INTEGER_H_
#define BARROW_INDEX_TRANSPORT_BIG_INTEGER_H_

#include <boost/multiprecision/cpp_int.hpp>
#include <span>

// Exact arithmetic on doubles. Each is a whole multiple of a power of two, so
// in a small enough unit 2^exponent any set of them are integers.

namespace barrow {

using BigInteger = boost::multiprecision::cpp_int;

// An exponent such that each of `values` is a whole multiple of 2^exponent.
// They must be finite and not negative.
int CommonExponent(std::span<const double> values);

// Returns value / 2^exponent, for an `exponent` that is at most the
// CommonExponent() of some set that holds `value`.
BigInteger ToInteger(double value, int exponent);

// Returns value * 2^exponent, to 62 bits. The range of long double holds any
// product of a few doubles.
long double ToReal(const BigInteger& value, int exponent);

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_BIG_INTEGER_H_
