#include <cmath>
#include <numeric>

#include "index/kernels/distances.h"
#include "index/kernels/levels.h"
#include "index/kernels/matrix.h"
#include "index/kernels/targets.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

double PlainDistance(const float* a, const float* b, int dimension) {
  long double sum = 0;
  for (int k = 0; k < dimension; ++k)
    sum += (static_cast<long double>(a[k]) - b[k]) *
           (static_cast<long double>(a[k]) - b[k]);
  return static_cast<double>(std::sqrt(sum));
}

using KernelsTest = OnEveryTarget;

TEST_P(KernelsTest, DistancesKeepTheirErrorBoundFarFromTheOrigin) {
  Random random(0);
  for (const int dimension : {1, 3, 8, 13, 64, 65, kMostFloatDimensions}) {
    Measure cloud = RandomCloud(random, 19, dimension);
    for (float& x : cloud.vectors) x += 5000;
    const Bag bag = cloud.bag();
    Buffer<float> packed;
    PackColumns(bag, 32, packed);
    std::vector<int> rows(19);
    std::iota(rows.begin(), rows.end(), 0);
    std::vector<float> out(rows.size() * 32);
    DistanceRows(bag, rows, packed.data(), 32, out.data());
    Plan plan;
    double cost = 0;
    for (int cell = 0; cell < 19 * 19; ++cell) {
      const auto [i, j] = std::div(cell, 19);
      const double truth = PlainDistance(bag.point(i), bag.point(j), dimension);
      ASSERT_NEAR(out[i * 32 + j], truth, kDistanceError * truth);
      ASSERT_NEAR(Distance(bag.point(i), bag.point(j), dimension), truth,
                  1e-13 * truth);
      cost += plan.emplace_back(Flow{i, j, random.Uniform()}).mass * truth;
    }
    EXPECT_NEAR(RoughPlanCost(plan, bag, bag), cost, kDistanceError * cost);
  }
}

TEST_P(KernelsTest, MatrixPassesMatchPlainLoops) {
  Random random(0);
  std::vector<float> cells = RandomCloud(random, 7, 48).vectors;
  for (float& cell : cells) cell += 10;
  const MatrixView matrix{cells.data(), 7, 48};
  const std::vector<float> u = RandomCloud(random, 7, 1).vectors;
  const std::vector<float> v = RandomCloud(random, 48, 1).vectors;
  std::vector<float> by_row(7), by_column(48), kernel(cells.size());
  RowProducts(matrix, v.data(), by_row.data());
  ColumnProducts(matrix, u.data(), by_column.data());
  GibbsKernel(matrix, u.data(), v.data(), 2, false, kernel.data());
  float least = HUGE_VALF;
  for (int cell = 0; cell < 7 * 48; ++cell) {
    const auto [i, j] = std::div(cell, 48);
    by_row[i] -= cells[cell] * v[j];
    by_column[j] -= cells[cell] * u[i];
    least = std::min(least, cells[cell] + v[j] - u[i]);
    ASSERT_NEAR(kernel[cell] / std::exp((u[i] + v[j] - cells[cell]) / 2), 1,
                0.004);
  }
  for (const auto& rests : {by_row, by_column}) {
    for (const float rest : rests) EXPECT_NEAR(rest, 0, 1e-4);
  }
  const Cell cheapest = CheapestCell(matrix, 0, 7, u.data(), v.data());
  EXPECT_EQ(matrix.row(cheapest.row)[cheapest.column] + v[cheapest.column] -
                u[cheapest.row],
            least);
}

TEST_P(KernelsTest, ColumnMinimaMatchAPlainLoopAtEveryWidth) {
  Random random(0);
  const std::vector<TermId> terms = {6, 0, 3};
  for (int stride = 16; stride <= 272; stride += 16) {
    std::vector<uint8_t> rows(7 * stride + kTermBlock),
        found(stride + kTermBlock);
    for (uint8_t& level : rows) level = random.Below(256);
    ColumnMinima(rows.data(), stride, terms, found.data());
    for (int j = 0; j < stride; ++j)
      ASSERT_EQ(found[j],
                std::min({rows[j], rows[3 * stride + j], rows[6 * stride + j]}))
          << stride;
  }
}

TEST_P(KernelsTest, LevelsAreNeverAboveTheDistanceAndAtMostAStepBelow) {
  Runner runner;
  for (uint64_t seed = 0; seed < 18; ++seed) {
    const auto shape =
        static_cast<Shape>(seed % static_cast<int>(Shape::kCount));
    World world(shape, false, seed);
    const Vocabulary& vocabulary = world.snapshot().vocabulary();
    const TermGrid& grid = *world.snapshot().generation().grid();
    const Measure query = world.RandomQuery();
    // The second pass reads the cache.
    for (int pass = 0; pass < 2; ++pass) {
      std::atomic<TermId> covered = 0;
      ASSERT_OK(grid.ForEachTile(
          vocabulary, query.bag(), {}, runner.job,
          [&](const TermGrid::Tile& tile) {
            covered += tile.count;
            for (int cell = 0; cell < tile.count * query.bag().size; ++cell) {
              const auto [j, t] = std::div(cell, tile.count);
              if (query.terms[j] == tile.first + t) continue;
              const double steps =
                  PlainDistance(query.bag().point(j),
                                vocabulary.vector(tile.first + t).data(),
                                query.dimension) /
                  grid.step();
              EXPECT_LE(tile.columns[j][t], steps) << "seed " << seed;
              EXPECT_GE(tile.columns[j][t],
                        shape == Shape::kRandom && query.dimension >= 50
                            ? std::min(steps, 255.0) - 1.3
                            : 0)
                  << "seed " << seed;
            }
          }));
      EXPECT_EQ(covered, vocabulary.size());
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Targets, KernelsTest,
                         testing::ValuesIn(VectorTargets()));

}  // namespace
}  // namespace barrow
