#include "index/kernels/quantized.h"

#include <algorithm>
#include <bit>
#include <map>
#include <mutex>

#include "index/kernels/table_rows.h"
#include "index/kernels/targets.h"
#include "tests/index/kernels/plain_distance.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

std::vector<uint8_t> RandomBytes(Random& random, size_t count) {
  std::vector<uint8_t> bytes(count);
  for (uint8_t& byte : bytes) byte = random.Below(kMaxQuantized + 1);
  return bytes;
}

struct Measured {
  int quantized;
  double true_steps;
};

// Returns the distances from each query term to every other term.
std::vector<Measured> Sweep(const Snapshot& snapshot, const Measure& query,
                            Job& job) {
  const Vocabulary& vocabulary = snapshot.vocabulary();
  const TermGrid& grid = *snapshot.generation().grid();
  const Query prepared(query, {}, snapshot.rule());
  const Bag bag = prepared.VectorBag();
  std::mutex mutex;
  std::vector<Measured> distances;
  TermId covered = 0;
  const auto take_tile = [&](const TermGrid::Tile& tile) {
    const std::lock_guard lock(mutex);
    covered += tile.count;
    for (int t = 0; t < tile.count; ++t) {
      const TermId term = tile.first + t;
      for (int j = 0; j < bag.size; ++j) {
        if (bag.terms[j] == term) continue;
        const double distance = PlainDistance(
            bag.point(j), vocabulary.vector(term).data(), bag.dimension);
        distances.push_back({tile.columns[j][t], distance / grid.step()});
      }
    }
  };
  EXPECT_EQ(grid.ForEachTile(vocabulary, bag, {}, job, take_tile),
            absl::OkStatus());
  EXPECT_EQ(covered, vocabulary.vector_terms());
  return distances;
}

using QuantizedTest = OnEveryTarget;

TEST_P(QuantizedTest, DistancesAreNeverAboveTheTruth) {
  constexpr uint64_t kShapes = static_cast<uint64_t>(Shape::kCount);
  Runner runner;
  for (uint64_t seed = 0; seed < 6 * kShapes; ++seed) {
    World world(static_cast<Shape>(seed % kShapes), /*free=*/false, seed);
    const Measure query = world.RandomQuery();
    // In 50 dimensions, the third pass fills the cache and the last reads it.
    for (int pass = 0; pass < 4; ++pass) {
      for (const Measured& found : Sweep(world.snapshot(), query, runner.job))
        ASSERT_LE(found.quantized, found.true_steps) << pass << " " << seed;
    }
  }
}

// In few dimensions, some points lie outside the grid's ball.
TEST_P(QuantizedTest, InManyDimensionsDistancesAreAFewStepsBelowAtMost) {
  Runner runner;
  std::map<bool, int> worlds;
  for (uint64_t seed = 0; seed < 40; ++seed) {
    World world(Shape::kRandom, /*free=*/false, seed);
    const Measure query = world.RandomQuery();
    if (query.dimension < 50) continue;
    const bool has_tail =
        world.snapshot().generation().facts().head_terms == kTermBlock;
    ++worlds[has_tail];
    for (const Measured& found : Sweep(world.snapshot(), query, runner.job)) {
      const double steps = std::min<double>(found.true_steps, kMaxQuantized);
      ASSERT_GE(found.quantized, steps - (has_tail ? 6 : 1.3)) << seed;
    }
  }
  EXPECT_EQ(worlds.size(), 2);
}

TEST_P(QuantizedTest, FindBelowMatchesAPlainLoop) {
  constexpr uint8_t kLimit = 70;
  Random random(0);
  const std::vector<uint8_t> values = RandomBytes(random, 4 * kTermBlock);
  std::vector<TermId> expected;
  for (TermId count = 0; count < values.size(); ++count) {
    std::vector<TermId> found(count);
    found.resize(FindBelow(values.data(), static_cast<int>(count), kLimit,
                           found.data()));
    ASSERT_EQ(found, expected);
    if (values[count] < kLimit) expected.push_back(count);
  }
}

TEST_P(QuantizedTest, ReducedColumnsMatchAPlainLoop) {
  constexpr int kStride = 48;
  constexpr int kTerms = 3 * kTermBlock;
  constexpr uint8_t kCap = 200;
  Random random(0);
  const std::vector<uint8_t> cells = RandomBytes(random, kStride * kTerms);
  const std::vector<uint8_t> offsets = RandomBytes(random, kStride);
  std::vector<const uint8_t*> columns(kStride);
  for (int j = 0; j < kStride; ++j) columns[j] = &cells[j * kTerms];

  std::vector<uint8_t> potentials(kTerms);
  std::vector<uint8_t> rows(kTerms * kStride);
  ReduceColumns(columns.data(), offsets.data(), kCap, kStride, kTerms,
                potentials.data(), rows.data());

  for (int t = 0; t < kTerms; ++t) {
    std::vector<int> shifted(kStride);
    for (int j = 0; j < kStride; ++j) {
      const int capped = std::min(columns[j][t], kCap);
      shifted[j] = std::min(capped + offsets[j], kMaxQuantized);
    }
    ASSERT_EQ(potentials[t], std::ranges::min(shifted));
    for (int j = 0; j < kStride; ++j)
      ASSERT_EQ(rows[t * kStride + j], shifted[j] - potentials[t]);
  }
}

TEST_P(QuantizedTest, ColumnMinimaMatchAPlainLoopAtEveryWidth) {
  constexpr int kRows = 7;
  const std::vector<TermId> terms = {6, 0, 3};
  Random random(0);
  for (int stride = 16; stride <= 272; stride += 16) {
    const std::vector<uint8_t> rows = RandomBytes(random, kRows * stride);
    std::vector<uint8_t> found(stride);
    ColumnMinima(rows.data(), stride, terms, found.data());
    for (int j = 0; j < stride; ++j) {
      const uint8_t least =
          std::min({rows[j], rows[3 * stride + j], rows[6 * stride + j]});
      ASSERT_EQ(found[j], least) << stride;
    }
  }
}

TEST_P(QuantizedTest, TheScanTakesItsCorrectionOnlyOnSharedMass) {
  const std::vector<uint32_t> entries = {
      ScanEntry(/*potential=*/100, /*query_mass=*/0, /*correction=*/0),
      ScanEntry(40, 0.5, 8), ScanEntry(20, 0.125, 16)};
  std::vector<TermId> terms = {0, 1, 2};
  std::vector<float> masses = {0.5, 0.25, 0.25};
  // What lies past the document must not count.
  terms.resize(terms.size() + kScanPadding, 1);
  masses.resize(masses.size() + kScanPadding, 1);
  const double expected =
      0.5 * 100 + (0.25 * 40 - 0.25 * 8) + (0.25 * 20 - 0.125 * 16);
  EXPECT_NEAR(ScanSum(terms.data(), masses.data(), 3, entries.data()), expected,
              0.01);
}

INSTANTIATE_TEST_SUITE_P(Targets, QuantizedTest,
                         testing::ValuesIn(VectorTargets()));

TEST(ScanEntryTest, RoundsTheMassUpByLessThanOnePercent) {
  Random random(0);
  for (int trial = 0; trial < 1000; ++trial) {
    const auto mass = static_cast<float>(random.Uniform());
    const std::vector<uint8_t> bytes = RandomBytes(random, 2);
    const auto held = std::bit_cast<float>(ScanEntry(bytes[0], mass, bytes[1]));
    ASSERT_GE(held, mass);
    ASSERT_LT(held, 1.01 * mass);
  }
}

}  // namespace
}  // namespace barrow
