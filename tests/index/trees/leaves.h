#ifndef BARROW_TESTS_INDEX_TREES_LEAVES_H_
#define BARROW_TESTS_INDEX_TREES_LEAVES_H_

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "index/transport/line_matching.h"
#include "index/trees/tree.h"
#include "tests/support/support.h"

namespace barrow {

// A measure of mass 1 on the leaves of a tree.
struct Leaves {
  // Some of the points coincide, also with those of another measure.
  Leaves(const Tree& tree, const Measure& pool, int size, Random& random) {
    for (int k = 0; k < size; ++k) {
      const int point = static_cast<int>(random.Below(pool.counts.size()));
      keys.push_back(tree.Key(pool.bag(), point));
      masses.push_back(0.1 + random.Uniform());
    }
    const long double total = std::reduce(masses.begin(), masses.end());
    for (int k = 0; k < size; ++k) {
      masses[k] /= total;
      line.push_back({keys[k], static_cast<double>(masses[k]), k});
    }
    SortByKey(line);
  }

  std::vector<uint64_t> keys;
  std::vector<long double> masses;
  std::vector<LinePoint> line;
};

// Two measures on a tree, whose kind goes by the seed. The tree has not seen
// all of their points.
struct TreePair {
  TreePair(uint64_t seed, int sources, int targets)
      : random(seed),
        pool(RandomCloud(random, 120, 3)),
        tree(BuildOnFirstHalf(pool.bag(), seed)),
        from(tree, pool, sources, random),
        to(tree, pool, targets, random) {
    for (const uint64_t a : from.keys) {
      distances.emplace_back();
      for (const uint64_t b : to.keys)
        distances.back().push_back(tree.Distance(a, b));
    }
  }

  static Tree BuildOnFirstHalf(Bag points, uint64_t seed) {
    Runner runner;
    points.size /= 2;
    const TreeSpec spec = {.kind = static_cast<TreeSpec::Kind>(seed % 3)};
    return Tree::Build(points, spec, seed, runner.job).value();
  }

  Random random;
  Measure pool;
  Tree tree;
  Leaves from;
  Leaves to;
  std::vector<std::vector<long double>> distances;
};

}  // namespace barrow

#endif  // BARROW_TESTS_INDEX_TREES_LEAVES_H_
