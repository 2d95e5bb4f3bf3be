#ifndef BARROW_INDEX_TRANSPORT_HUB_FLOW_H_
#define BARROW_INDEX_TRANSPORT_HUB_FLOW_H_

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "base/job.h"

namespace barrow {

// The transshipment problem of Papadakis (equations 15 and 16): each source
// sends its mass to hubs, each target draws its mass from hubs, and every hub
// passes on all that it gets. With few hubs, shortest paths between them solve
// it far faster than a simplex over all points. Not thread-safe.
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
    bool operator<(const Move& other) const { return cost > other.cost; }
  };

  size_t Index(int row, int hub) const {
    return static_cast<size_t>(row) * hubs_ + hub;
  }
  // The hub at which a point must have flow, to pass surplus along an arc.
  int Holder(int point, int from, int to) const {
    return point < sources_ ? from : to;
  }
  void AddMoves(int point, int hub, bool keep_heaps);
  const Move* BestMove(int from, int to);
  // Sends surplus from `start` to the nearest hub that is short.
  bool Augment(int start, double dust);

  const std::vector<double> masses_;
  const int sources_;
  const int hubs_;
  std::span<const double> costs_;
  std::vector<double> flows_, surplus_, potentials_, distances_;
  std::vector<int> previous_;
  std::vector<char> settled_;
  // A heap for each ordered pair of hubs.
  std::vector<std::vector<Move>> moves_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_TRANSPORT_HUB_FLOW_H_
