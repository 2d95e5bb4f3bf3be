#include <algorithm>
#include <vector>

#include "benchmark/benchmark.h"
#include "index/random.h"
#include "index/transport/exact.h"
#include "index/transport/tree_gkr.h"

namespace barrow {
namespace {

// The random trees of Sato et al., section 6: masses and lengths up to 10^6,
// and prices lowered until they meet the paper's condition (2).
void TreeGkrOnRandomTree(benchmark::State& state) {
  Random random(0);
  const auto draw = [&] {
    return static_cast<double>(random.Below(1'000'001));
  };
  std::vector<GkrNode> nodes(state.range(0));
  for (int v = 0; v < std::ssize(nodes); ++v)
    nodes[v] = {v == 0 ? -1 : static_cast<int>(random.Below(v)),
                draw(),
                draw(),
                draw(),
                draw(),
                draw()};
  const auto lower = [](GkrNode& node, const GkrNode& other, double length) {
    node.destroy = std::min(node.destroy, other.destroy + length);
    node.create = std::min(node.create, other.create + length);
  };
  for (size_t v = nodes.size() - 1; v > 0; --v)
    lower(nodes[nodes[v].parent], nodes[v], nodes[v].length);
  for (size_t v = 1; v < nodes.size(); ++v)
    lower(nodes[v], nodes[nodes[v].parent], nodes[v].length);
  while (state.KeepRunning()) benchmark::DoNotOptimize(TreeGkr(nodes));
}
BENCHMARK(TreeGkrOnRandomTree)->Arg(1 << 20)->Unit(benchmark::kMillisecond);

void ExactOnGaussianClouds(benchmark::State& state) {
  Random random(0);
  const auto cloud = [&] {
    Measure measure;
    measure.dimension = 50;
    measure.counts.assign(state.range(0), 1);
    measure.vectors.resize(measure.counts.size() * measure.dimension);
    for (float& x : measure.vectors) x = static_cast<float>(random.Normal());
    return measure;
  };
  const Query query(cloud(), {}, {});
  const Measure document = cloud();
  Runtime runtime({});
  Job job(runtime);
  Workspace workspace;
  while (state.KeepRunning())
    benchmark::DoNotOptimize(
        ExactDistance(query, document.bag(), kInfinity, workspace, job));
}
BENCHMARK(ExactOnGaussianClouds)
    ->Arg(100)
    ->Arg(3000)
    ->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace barrow
