#include "index/search/duplicates.h"

#include <set>

#include "tests/support/world.h"

namespace barrow {
namespace {

using Pairs = std::multiset<std::pair<absl::string_view, absl::string_view>>;

Pairs ByBruteForce(const Snapshot& snapshot, double limit, Job& job) {
  Pairs pairs;
  const std::vector<Candidate> all = Searchable(snapshot).List();
  for (const Candidate& a : all) {
    const TestQuery query(snapshot, Measure::CopyOf(snapshot.bag(a)));
    for (const Candidate& b : all) {
      if (snapshot.id(a) < snapshot.id(b) &&
          Estimate("exact", query, snapshot.bag(b), job) <= limit)
        pairs.emplace(snapshot.id(a), snapshot.id(b));
    }
  }
  return pairs;
}

TEST(DuplicatesTest, EqualsBruteForce) {
  Runner runner;
  for (uint64_t seed = 0; seed < 18; ++seed) {
    const World world(
        static_cast<Shape>(seed % static_cast<int>(Shape::kCount)),
        seed % 4 == 3, seed);
    const Snapshot& snapshot = world.snapshot();
    const double limit = seed < 4 ? 0 : 0.4321 * world.scale();
    Pairs found;
    const auto gather = [&](std::span<const DuplicatePair> pairs, size_t) {
      for (const DuplicatePair& pair : pairs)
        found.emplace(snapshot.id(pair.a), snapshot.id(pair.b));
      return absl::OkStatus();
    };
    ASSERT_OK(FindDuplicates(snapshot, Searchable(snapshot).List(), limit,
                             runner.job, gather));
    EXPECT_EQ(found, ByBruteForce(snapshot, limit, runner.job))
        << "seed " << seed;
  }
}

}  // namespace
}  // namespace barrow
