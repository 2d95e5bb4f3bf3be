#include "index/transport/hub_flow.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "base/status.h"
#include "index/measure.h"

namespace barrow {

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
        moves_[point < sources_ ? Index(hub, other) : Index(other, hub)];
    heap.push_back(
        {costs_[Index(point, other)] - costs_[Index(point, hub)], point});
    if (keep_heaps) std::push_heap(heap.begin(), heap.end());
  }
}

const HubFlow::Move* HubFlow::BestMove(int from, int to) {
  std::vector<Move>& heap = moves_[Index(from, to)];
  while (!heap.empty() &&
         flow(heap.front().point, Holder(heap.front().point, from, to)) <= 0) {
    std::pop_heap(heap.begin(), heap.end());
    heap.pop_back();
  }
  return heap.empty() ? nullptr : &heap.front();
}

bool HubFlow::Augment(int start, double dust) {
  distances_.assign(hubs_, kInfinity);
  settled_.assign(hubs_, 0);
  distances_[start] = 0;
  int end = start;
  while (surplus_[end] >= -dust) {
    settled_[end] = 1;
    int next = -1;
    for (int hub = 0; hub < hubs_; ++hub) {
      if (settled_[hub] != 0) continue;
      if (const Move* move = BestMove(end, hub)) {
        const double distance =
            distances_[end] +
            std::max(0.0, move->cost + potentials_[end] - potentials_[hub]);
        if (distance < distances_[hub]) {
          distances_[hub] = distance;
          previous_[hub] = end;
        }
      }
      if (next < 0 || distances_[hub] < distances_[next]) next = hub;
    }
    if (next < 0 || distances_[next] == kInfinity) return false;
    end = next;
  }
  for (int hub = 0; hub < hubs_; ++hub)
    potentials_[hub] += std::min(distances_[hub], distances_[end]);

  struct Step {
    int point, holder, receiver;
  };
  std::vector<Step> path;
  double mass = std::min(surplus_[start], -surplus_[end]);
  for (int to = end; to != start; to = previous_[to]) {
    const int point = BestMove(previous_[to], to)->point;
    const int holder = Holder(point, previous_[to], to);
    const int receiver = previous_[to] + to - holder;
    // Two moves of one point are one move. What it has at the hub between them
    // never runs out, and must not limit the mass.
    if (path.empty() || path.back().point != point) {
      path.push_back({point, holder, receiver});
    } else if (point < sources_) {
      path.back().holder = holder;
    } else {
      path.back().receiver = receiver;
    }
  }
  for (const Step& step : path)
    mass = std::min(mass, flow(step.point, step.holder));
  for (const Step& step : path) {
    flows_[Index(step.point, step.holder)] -= mass;
    if (flow(step.point, step.receiver) <= 0)
      AddMoves(step.point, step.receiver, true);
    flows_[Index(step.point, step.receiver)] += mass;
  }
  surplus_[start] -= mass;
  surplus_[end] += mass;
  return true;
}

absl::Status HubFlow::Solve(std::span<const double> costs, Job& job) {
  costs_ = costs;
  flows_.assign(costs.size(), 0);
  surplus_.assign(hubs_, 0);
  for (std::vector<Move>& heap : moves_) heap.clear();
  for (int point = 0; point < static_cast<int>(masses_.size()); ++point) {
    if (point % 4096 == 0) RETURN_IF_ERROR(job.Check());
    const double sign = point < sources_ ? 1 : -1;
    const auto price = [&](int hub) {
      return costs[Index(point, hub)] - sign * potentials_[hub];
    };
    int best = 0;
    for (int hub = 1; hub < hubs_; ++hub)
      best = price(hub) < price(best) ? hub : best;
    flows_[Index(point, best)] = masses_[point];
    surplus_[best] += sign * masses_[point];
    AddMoves(point, best, false);
  }
  for (std::vector<Move>& heap : moves_)
    std::make_heap(heap.begin(), heap.end());

  const double dust = 1e-14 * std::reduce(masses_.begin(), masses_.end());
  for (int turn = 1;; ++turn) {
    if (turn % 256 == 0) RETURN_IF_ERROR(job.Check());
    const auto fullest = std::ranges::max_element(surplus_);
    if (*fullest <= dust ||
        !Augment(static_cast<int>(fullest - surplus_.begin()), dust))
      return absl::OkStatus();
  }
}

}  // namespace barrow
