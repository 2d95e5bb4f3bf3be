#ifndef BARROW_TESTS_INDEX_KERNELS_PLAIN_DISTANCE_H_
#define BARROW_TESTS_INDEX_KERNELS_PLAIN_DISTANCE_H_

#include <cmath>

namespace barrow {

// The Euclidean distance, by a plain loop in more precision than any kernel.
inline double PlainDistance(const float* a, const float* b, int dimension) {
  long double sum = 0;
  for (int k = 0; k < dimension; ++k) {
    const long double gap = static_cast<long double>(a[k]) - b[k];
    sum += gap * gap;
  }
  return static_cast<double>(std::sqrt(sum));
}

}  // namespace barrow

#endif  // BARROW_TESTS_INDEX_KERNELS_PLAIN_DISTANCE_H_
