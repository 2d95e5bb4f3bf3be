#ifndef BARROW_INDEX_KERNELS_FIXED_POINT_H_
#define BARROW_INDEX_KERNELS_FIXED_POINT_H_

#include <cstddef>
#include <cstdint>
#include <span>

// The passes of matrix.h that Sinkhorn steps need, over 16-bit cells. A
// vector holds twice as many of those as of floats. Every per-column array has
// `stride` entries, and every per-row array has `rows`.

namespace barrow {

// Costs and potentials count units, of which 2 to this power make a step.
inline constexpr int kFixedFractionBits = 5;
// Rows are handled in whole groups of this many.
inline constexpr int kFixedRowGroup = 8;
// A kernel's cells range over this many powers of two.
inline constexpr int kKernelOctaves = 32;

// A matrix, row by row. It does not own its cells.
struct FixedMatrix {
  int16_t* row(int i) const { return cells + static_cast<size_t>(i) * stride; }
  size_t size() const { return static_cast<size_t>(rows) * stride; }

  int16_t* cells = nullptr;
  int rows = 0;    // A multiple of kFixedRowGroup.
  int stride = 0;  // A multiple of kColumnBlock.
};

// Fills `costs` from a row of whole steps for each of its own, and sets
// minima[j] to the least cost in column j.
void WidenRows(std::span<const uint8_t* const> rows, FixedMatrix costs,
               int16_t* minima);

// Like Tighten(), and exact. No v[j] may be above 255 steps. A column is left
// out by giving it the potential INT16_MIN.
void FixedTighten(FixedMatrix costs, const int16_t* v, int16_t* u,
                  int16_t* tight);

// Like GibbsKernel(), for feasible potentials. Each cell of `kernel` gets the
// upper half of a float. It falls from 1 to 2^-kKernelOctaves as the reduced
// cost rises from 0 to INT16_MAX / `slope`, and stays there.
void FixedGibbsKernel(FixedMatrix costs, const int16_t* u, const int16_t* v,
                      int16_t slope, int16_t* kernel);

// The next two read a kernel's even and odd columns into separate vectors. So
// their per-column arrays have the even columns first, and column j is here.
constexpr int EvenFirst(int j, int stride) {
  return j % 2 * (stride / 2) + j / 2;
}

// Like RowProducts() and ColumnProducts(), for such a kernel, to 1%.
void FixedRowProducts(FixedMatrix kernel, const float* x, float* out);
void FixedColumnProducts(FixedMatrix kernel, const float* x, float* out);

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_FIXED_POINT_H_
