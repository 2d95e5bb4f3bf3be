#include "index/kernels/matrix.h"

#include <algorithm>
#include <cmath>

#include "index/kernels/targets.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

constexpr int kRows = 7;  // Leaves a short group of rows.
constexpr int kColumns = 48;

class MatrixTest : public OnEveryTarget {
 protected:
  MatrixTest() {
    // Keeps every cost above u[i] + v[j].
    for (float& cell : cells_) cell += 10;
  }

  float Cost(int i, int j) const { return matrix_.row(i)[j]; }

  double WorstKernelError(bool rough) const {
    constexpr float kEpsilon = 2;
    std::vector<float> kernel(matrix_.size());
    GibbsKernel(matrix_, u_.data(), v_.data(), kEpsilon, rough, kernel.data());
    double worst = 0;
    for (int i = 0; i < kRows; ++i) {
      for (int j = 0; j < kColumns; ++j) {
        const double truth = std::exp((u_[i] + v_[j] - Cost(i, j)) / kEpsilon);
        worst = std::max(worst, std::abs(kernel[i * kColumns + j] / truth - 1));
      }
    }
    return worst;
  }

  template <typename T>
  void ExpectTheCheapestCell() const {
    const std::vector<T> row(u_.begin(), u_.end());
    const std::vector<T> column(v_.begin(), v_.end());
    const auto value = [&](int i, int j) {
      return Cost(i, j) + column[j] - row[i];
    };
    T least = value(0, 0);
    for (int i = 0; i < kRows; ++i) {
      for (int j = 0; j < kColumns; ++j) least = std::min(least, value(i, j));
    }
    const Cell cell =
        CheapestCell(matrix_, 0, kRows, row.data(), column.data());
    EXPECT_EQ(cell.value, least);
    EXPECT_EQ(value(cell.row, cell.column), least);
  }

  Random random_{0};
  std::vector<float> cells_ = RandomCloud(random_, kRows, kColumns).vectors;
  const MatrixView matrix_{cells_.data(), kRows, kColumns};
  const std::vector<float> u_ = RandomCloud(random_, kRows, 1).vectors;
  const std::vector<float> v_ = RandomCloud(random_, kColumns, 1).vectors;
};

TEST_P(MatrixTest, RowProductsMatchAPlainLoop) {
  std::vector<float> found(kRows);
  RowProducts(matrix_, v_.data(), found.data());
  for (int i = 0; i < kRows; ++i) {
    double sum = 0;
    for (int j = 0; j < kColumns; ++j) sum += Cost(i, j) * v_[j];
    EXPECT_NEAR(found[i], sum, 1e-4);
  }
}

TEST_P(MatrixTest, ColumnProductsMatchAPlainLoop) {
  std::vector<float> found(kColumns);
  ColumnProducts(matrix_, u_.data(), found.data());
  for (int j = 0; j < kColumns; ++j) {
    double sum = 0;
    for (int i = 0; i < kRows; ++i) sum += Cost(i, j) * u_[i];
    EXPECT_NEAR(found[j], sum, 1e-4);
  }
}

TEST_P(MatrixTest, TheGibbsKernelIsCloseToTheExponential) {
  EXPECT_LT(WorstKernelError(/*rough=*/false), 0.004);
}

TEST_P(MatrixTest, TheRoughGibbsKernelIsNearTheExponential) {
  EXPECT_LT(WorstKernelError(/*rough=*/true), 0.062);
}

TEST_P(MatrixTest, FindsTheCheapestCellInFloat) {
  ExpectTheCheapestCell<float>();
}

TEST_P(MatrixTest, FindsTheCheapestCellInDouble) {
  ExpectTheCheapestCell<double>();
}

INSTANTIATE_TEST_SUITE_P(Targets, MatrixTest,
                         testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace barrow
