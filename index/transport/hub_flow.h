#ifndef BARROW_INDEX_TRANSPORT_HUB_FLOW_H_
#define BARROW_INDEX_TRANSPORT_HUB_FLOW_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "base/job.h"

namespace barrow {

// Solves a transshipment problem: each source sends its mass to hubs, each
// target draws its mass from hubs, and every hub passes on all that it gets.
// hub_flow.cc explains the method. Not thread-safe.
class HubFlow {
 public:
  // The first `sources` masses are the sources'; both sides have the same sum.
  HubFlow(std::vector<double> masses, int sources, int hubs);

  // `costs` is laid out [point][hub]. Starts from the last solve's potentials.
  absl::Status Solve(std::span<const double> costs, Job& job);

  double flow(int point, int hub) const { return flows_[Index(point, hub)]; }

 private:
  // A point that can pass surplus from one hub to another, at a cost.
  struct Move {
    double cost;
    int point;
    // Reversed, so that a heap has the cheapest on top.
    bool operator<(const Move& other) const { return cost > other.cost; }
  };

  // A point's flow is taken from one hub and given to another.
  struct Transfer {
    int point;
    int old_hub;
    int new_hub;
  };

  size_t Index(int row, int hub) const {
    return static_cast<size_t>(row) * hubs_ + hub;
  }
  bool IsSource(int point) const { return point < sources_; }
  // What `point` does to pass surplus from one hub to another.
  Transfer TransferOf(int point, int from, int to) const {
    if (IsSource(point)) return {point, from, to};
    return {point, to, from};
  }

  absl::Status AssignToCheapestHubs(Job& job);
  // Records the moves that `point` offers by having flow at `hub`.
  void AddMoves(int point, int hub, bool keep_heaps);
  // The cheapest move that is still possible, or null.
  const Move* BestMove(int from, int to);
  // Returns the hub nearest to `start` that lacks more than `tolerance`, with
  // the way there in `previous_`, or -1 if there is none.
  int FindNearestDeficit(int start, double tolerance);
  // Sends as much surplus as that way allows.
  void Augment(int start, int end);

  const std::vector<double> masses_;
  const int sources_;
  const int hubs_;
  std::span<const double> costs_;
  std::vector<double> flows_;
  std::vector<double> surplus_;
  std::vector<double> potentials_;
  // Dijkstra's algorithm, by hub.
  std::vector<double> distances_;
  std::vector<int> previous_;
  std::vector<char> settled_;
  std::vector<std::vector<Move>> moves_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_HUB_FLOW_H_
