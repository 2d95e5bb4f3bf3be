// The problem is that of Papadakis, "Approximation of Wasserstein distance with
// transshipment", equations 15 and 16. The method is successive shortest paths,
// on a graph of the hubs alone, which with few hubs is far faster than a
// simplex over all points.
//
// Idea. Every point first uses its cheapest hub. That leaves some hubs with a
// surplus, and others short. Surplus passes from hub a to hub b if a source
// sends to b instead of a, or if a target draws from a instead of b. The
// cheapest such move is the length of the arc from a to b, and surplus is sent
// along shortest paths until none is left.
//
// Layout. `flows_` and `costs_` are [point][hub]. `moves_` has a heap for each
// ordered pair of hubs. A move whose point no longer has flow at its hub stays
// in the heap until it reaches the top.
//
// Invariant. A point has flow only at hubs that are cheapest for it once the
// hubs' potentials are counted. So no arc has a negative reduced length, which
// lets Dijkstra's algorithm find the paths, and the flows are optimal as soon
// as every hub balances.

#include "index/transport/hub_flow.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/status.h"
#include "index/measure.h"

namespace barrow {
namespace {

constexpr int kNoHub = -1;
// A surplus of this share of all mass is rounding.
constexpr double kSurplusRounding = 1e-14;
constexpr int kPointsPerCheck = 4096;
constexpr int kPathsPerCheck = 256;

}  // namespace

HubFlow::HubFlow(std::vector<double> masses, int sources, int hubs)
    : masses_(std::move(masses)),
      sources_(sources),
      hubs_(hubs),
      potentials_(hubs),
      previous_(hubs),
      moves_(Index(hubs, 0)) {}

void HubFlow::AddMoves(int point, int hub, bool keep_heaps) {
  for (int other = 0; other < hubs_; ++other) {
    if (other == hub) continue;
    std::vector<Move>& heap =
        moves_[IsSource(point) ? Index(hub, other) : Index(other, hub)];
    heap.push_back(
        {costs_[Index(point, other)] - costs_[Index(point, hub)], point});
    if (keep_heaps) std::push_heap(heap.begin(), heap.end());
  }
}

const HubFlow::Move* HubFlow::BestMove(int from, int to) {
  std::vector<Move>& heap = moves_[Index(from, to)];
  while (!heap.empty()) {
    const Transfer transfer = TransferOf(heap.front().point, from, to);
    if (flow(transfer.point, transfer.old_hub) > 0) return &heap.front();
    std::pop_heap(heap.begin(), heap.end());
    heap.pop_back();
  }
  return nullptr;
}

int HubFlow::FindNearestDeficit(int start, double tolerance) {
  distances_.assign(hubs_, kInfinity);
  settled_.assign(hubs_, 0);
  distances_[start] = 0;
  int current = start;
  while (surplus_[current] >= -tolerance) {
    settled_[current] = 1;
    int next = kNoHub;
    for (int hub = 0; hub < hubs_; ++hub) {
      if (settled_[hub] != 0) continue;
      const Move* move = BestMove(current, hub);
      if (move != nullptr) {
        const double reduced_length =
            std::max(0.0, move->cost + potentials_[current] - potentials_[hub]);
        const double distance = distances_[current] + reduced_length;
        if (distance < distances_[hub]) {
          distances_[hub] = distance;
          previous_[hub] = current;
        }
      }
      if (next == kNoHub || distances_[hub] < distances_[next]) next = hub;
    }
    if (next == kNoHub || distances_[next] == kInfinity) return kNoHub;
    current = next;
  }
  return current;
}

void HubFlow::Augment(int start, int end) {
  std::vector<Transfer> path;
  for (int to = end; to != start; to = previous_[to]) {
    const int from = previous_[to];
    const Transfer transfer = TransferOf(BestMove(from, to)->point, from, to);
    // Two moves of one point are one move. What it has at the hub between them
    // never runs out, and must not limit the mass.
    if (path.empty() || path.back().point != transfer.point) {
      path.push_back(transfer);
    } else if (IsSource(transfer.point)) {
      path.back().old_hub = transfer.old_hub;
    } else {
      path.back().new_hub = transfer.new_hub;
    }
  }
  double mass = std::min(surplus_[start], -surplus_[end]);
  for (const Transfer& transfer : path)
    mass = std::min(mass, flow(transfer.point, transfer.old_hub));
  for (const auto& [point, old_hub, new_hub] : path) {
    flows_[Index(point, old_hub)] -= mass;
    if (flow(point, new_hub) <= 0)
      AddMoves(point, new_hub, /*keep_heaps=*/true);
    flows_[Index(point, new_hub)] += mass;
  }
  surplus_[start] -= mass;
  surplus_[end] += mass;
}

absl::Status HubFlow::AssignToCheapestHubs(Job& job) {
  flows_.assign(costs_.size(), 0);
  surplus_.assign(hubs_, 0);
  for (std::vector<Move>& heap : moves_) heap.clear();
  for (int point = 0; point < static_cast<int>(masses_.size()); ++point) {
    if (point % kPointsPerCheck == 0) RETURN_IF_ERROR(job.Check());
    const double sign = IsSource(point) ? 1 : -1;
    const auto price = [&](int hub) {
      return costs_[Index(point, hub)] - sign * potentials_[hub];
    };
    int best = 0;
    for (int hub = 1; hub < hubs_; ++hub) {
      if (price(hub) < price(best)) best = hub;
    }
    flows_[Index(point, best)] = masses_[point];
    surplus_[best] += sign * masses_[point];
    AddMoves(point, best, /*keep_heaps=*/false);
  }
  for (std::vector<Move>& heap : moves_)
    std::make_heap(heap.begin(), heap.end());
  return absl::OkStatus();
}

absl::Status HubFlow::Solve(std::span<const double> costs, Job& job) {
  costs_ = costs;
  RETURN_IF_ERROR(AssignToCheapestHubs(job));
  const double tolerance =
      kSurplusRounding * std::reduce(masses_.begin(), masses_.end());
  for (int paths = 1;; ++paths) {
    if (paths % kPathsPerCheck == 0) RETURN_IF_ERROR(job.Check());
    const auto fullest = std::ranges::max_element(surplus_);
    if (*fullest <= tolerance) break;
    const int start = static_cast<int>(fullest - surplus_.begin());
    const int end = FindNearestDeficit(start, tolerance);
    if (end == kNoHub) break;
    // This gives the path's arcs a reduced length of 0, and none a lower one.
    for (int hub = 0; hub < hubs_; ++hub)
      potentials_[hub] += std::min(distances_[hub], distances_[end]);
    Augment(start, end);
  }
  return absl::OkStatus();
}

}  // namespace barrow
