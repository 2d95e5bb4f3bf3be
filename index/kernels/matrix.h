#ifndef BARROW_INDEX_KERNELS_MATRIX_H_
#define BARROW_INDEX_KERNELS_MATRIX_H_

#include <cstddef>
#include <span>

// Passes over a dense cost matrix. Every per-column array has `stride` entries,
// and a column is left out by giving it an infinite potential.

namespace barrow {

// A matrix of floats, row by row. It does not own its cells.
struct MatrixView {
  float* row(int i) const { return cells + static_cast<size_t>(i) * stride; }
  size_t size() const { return static_cast<size_t>(rows) * stride; }

  float* cells = nullptr;
  int rows = 0;
  int stride = 0;  // A multiple of kColumnBlock.
};

// Turns any column potentials `v` into feasible potentials `u` and `tight`, by
// two c-transforms: u[i] = min_j (C[i][j] - v[j]), and then
// tight[j] = min_i (C[i][j] - u[i]).
void Tighten(MatrixView costs, const float* v, float* u, float* tight);

// kernel[i][j] ≈ exp((u[i] + v[j] - C[i][j]) / epsilon), to 0.3% or if `rough`
// to 6%, clamped to [2^-44, 1] so that no later product is denormal.
void GibbsKernel(MatrixView costs, const float* u, const float* v,
                 float epsilon, bool rough, float* kernel);

// out[i] = sum_j A[i][j] x[j].
void RowProducts(MatrixView a, const float* x, float* out);
// out[j] = sum_i A[i][j] x[i].
void ColumnProducts(MatrixView a, const float* x, float* out);
// out[i][j] *= A[i][j].
void MultiplyCells(MatrixView a, float* out);

// One half of a Sinkhorn step: sets scaling[i] to mass[i] / sum[i], or if
// `overshoot`, moves half as far again in the logarithm, which converges about
// twice as fast. Keeps it within 2^±36. `count` is a multiple of kColumnBlock.
void Rescale(const float* mass, const float* sum, int count, bool overshoot,
             float* scaling);

// The first position from `from` on whose value is at most `limit`, or else the
// number of values.
size_t FindAtMost(std::span<const float> values, size_t from, float limit);

struct Cell {
  int row;
  int column;
  double value;
};

// The cell of rows [begin, end) with the least C[i][j] + column[j] - row[i].
// If none is finite, the value is infinite and the place arbitrary.
Cell CheapestCell(MatrixView costs, int begin, int end, const float* row,
                  const float* column);
Cell CheapestCell(MatrixView costs, int begin, int end, const double* row,
                  const double* column);

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_MATRIX_H_
