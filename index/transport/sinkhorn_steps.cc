#include "index/transport/sinkhorn_steps.h"

#include <algorithm>
#include <numeric>

#include "index/buffer.h"
#include "index/kernels/distances.h"
#include "index/kernels/matrix.h"

namespace barrow {

void Marginal::Reset(std::span<const double> masses) {
  const size_t padded = RoundUp(masses.size(), kColumnBlock);
  const double scale = 1 / std::reduce(masses.begin(), masses.end());
  mass.assign(padded, 0);
  for (size_t i = 0; i < masses.size(); ++i)
    mass[i] = static_cast<float>(masses[i] * scale);
  // A step need not overwrite the padding of `sum`, which is a divisor.
  sum.resize(padded);
  std::fill(sum.begin() + std::ssize(masses), sum.end(), 1.F);
  scaling.assign(padded, 1);
}

void Marginal::Fit(bool overshoot) {
  Rescale(mass.data(), sum.data(), static_cast<int>(mass.size()), overshoot,
          scaling.data());
}

}  // namespace barrow
