#include "index/transport/transshipment.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/random.h"
#include "index/transport/exact.h"
#include "index/transport/hub_flow.h"

namespace barrow {
namespace {

constexpr int kMostHubMoves = 40;
constexpr double kSettledCost = 1e-3;
// A cost, a flow and a move for each point and hub, with room to grow.
constexpr size_t kBytesPerArc = 64;

// The mass that passes through one hub. Sources come first.
struct Part {
  void Add(int index, double mass) {
    indices.push_back(index);
    masses.push_back(mass);
  }
  int size() const { return static_cast<int>(indices.size()); }

  int sources = 0;
  std::vector<int> indices;
  std::vector<double> masses;
};

class MultiScale {
 public:
  MultiScale(const Query& query, const Bag& document,
             const TransshipmentOptions& options, Job& job)
      : query_(query),
        document_(document),
        options_(options),
        dimension_(document.dimension),
        job_(job) {}

  absl::StatusOr<Plan> Solve(const Part& part, uint64_t seed) const {
    if (part.sources == 0 || part.sources == part.size()) return Plan();
    if (part.size() < options_.threshold || part.sources == 1 ||
        part.sources == part.size() - 1)
      return SolveExactly(part);
    ASSIGN_OR_RETURN(std::vector<Part> parts, SplitAtHubs(part, seed));
    // Coinciding points cannot be told apart by hubs.
    if (std::ranges::any_of(parts, [&](const Part& child) {
          return child.size() > 0.95 * part.size();
        }))
      parts = Halve(part);
    std::vector<Plan> plans(parts.size());
    RETURN_IF_ERROR(job_.ParallelFor(
        parts.size(), 1, [&](size_t k, size_t) -> absl::Status {
          ASSIGN_OR_RETURN(plans[k],
                           Solve(parts[k], Random::Mix(seed + k + 1)));
          return absl::OkStatus();
        }));
    Plan plan;
    for (const Plan& piece : plans)
      plan.insert(plan.end(), piece.begin(), piece.end());
    return plan;
  }

 private:
  const float* Point(const Part& part, int k) const {
    return (k < part.sources ? query_.bag() : document_).point(part.indices[k]);
  }

  absl::StatusOr<Plan> SolveExactly(const Part& part) const {
    Measure sides[2];
    double total = 0;
    for (int k = 0; k < part.size(); ++k) {
      Measure& side = sides[k < part.sources ? 0 : 1];
      side.dimension = dimension_;
      side.vectors.insert(side.vectors.end(), Point(part, k),
                          Point(part, k) + dimension_);
      side.counts.push_back(part.masses[k]);
      total += part.masses[k] / 2;
    }
    const Borrowed<Workspace> workspace;
    const Query sources(std::move(sides[0]), query_.metric(), {});
    RETURN_IF_ERROR(
        ExactDistance(sources, sides[1].bag(), kInfinity, *workspace, job_)
            .status());
    Plan plan = workspace->plan;
    for (Flow& flow : plan)
      flow = {part.indices[flow.from], part.indices[part.sources + flow.to],
              flow.mass * total};
    return plan;
  }

  // k-means++ seeding, which leaves fewer poor local optima than the paper's
  // uniform choice.
  std::vector<float> SeedHubs(const Part& part, uint64_t seed) const {
    Random random(seed);
    std::vector<float> hubs;
    std::vector<double> odds = part.masses;
    for (int hub = 0; hub < options_.kappa; ++hub) {
      double ticket = 0;
      for (const double chance : odds) ticket += chance;
      ticket *= random.Uniform();
      int chosen = 0;
      while (chosen + 1 < part.size() && (ticket -= odds[chosen]) > 0) ++chosen;
      hubs.insert(hubs.end(), Point(part, chosen),
                  Point(part, chosen) + dimension_);
      for (int k = 0; k < part.size(); ++k) {
        const double distance =
            Distance(Point(part, k), Point(part, chosen), dimension_);
        odds[k] = std::min(hub == 0 ? kInfinity : odds[k],
                           part.masses[k] * distance * distance);
      }
    }
    return hubs;
  }

  // Algorithm 2. Hubs are placed for the squared distance whatever p is: that
  // gives compact parts, where at p = 1 any point between two ends is as good
  // as another. The parts themselves are solved under p.
  absl::StatusOr<std::vector<Part>> SplitAtHubs(const Part& part,
                                                uint64_t seed) const {
    const size_t kappa = options_.kappa;
    ASSIGN_OR_RETURN(const Reservation memory,
                     job_.Reserve(part.size() * kappa * kBytesPerArc));
    std::vector<float> hubs = SeedHubs(part, seed);
    std::vector<double> costs(part.size() * kappa);
    HubFlow flows(part.masses, part.sources, options_.kappa);
    double last_cost = kInfinity;
    for (int move = 0; move < kMostHubMoves; ++move) {
      RETURN_IF_ERROR(
          job_.ParallelFor(part.size(), 1024, [&](size_t begin, size_t end) {
            for (size_t arc = begin * kappa; arc < end * kappa; ++arc) {
              const double distance =
                  Distance(Point(part, static_cast<int>(arc / kappa)),
                           &hubs[arc % kappa * dimension_], dimension_);
              costs[arc] = distance * distance;
            }
            return absl::OkStatus();
          }));
      RETURN_IF_ERROR(flows.Solve(costs, job_));
      const double cost = MoveHubs(part, flows, costs, hubs);
      if (cost >= last_cost * (1 - kSettledCost)) break;
      last_cost = cost;
    }
    std::vector<Part> parts(kappa);
    for (int k = 0; k < part.size(); ++k) {
      for (int hub = 0; hub < options_.kappa; ++hub) {
        if (flows.flow(k, hub) <= 0) continue;
        parts[hub].Add(part.indices[k], flows.flow(k, hub));
        parts[hub].sources += k < part.sources ? 1 : 0;
      }
    }
    return parts;
  }

  // Equation 14. Returns the cost before the move.
  double MoveHubs(const Part& part, const HubFlow& flows,
                  const std::vector<double>& costs,
                  std::vector<float>& hubs) const {
    const size_t kappa = options_.kappa;
    std::vector<double> sums(hubs.size());
    std::vector<double> masses(kappa);
    double cost = 0;
    for (int k = 0; k < part.size(); ++k) {
      for (size_t hub = 0; hub < kappa; ++hub) {
        const double mass = flows.flow(k, static_cast<int>(hub));
        if (mass <= 0) continue;
        AddScaled(Point(part, k), mass, dimension_, &sums[hub * dimension_]);
        masses[hub] += mass;
        cost += mass * costs[k * kappa + hub];
      }
    }
    for (size_t c = 0; c < hubs.size(); ++c) {
      if (masses[c / dimension_] > 0)
        hubs[c] = static_cast<float>(sums[c] / masses[c / dimension_]);
    }
    return cost;
  }

  // Cuts the plan that matches by the first coordinate into two equal runs.
  std::vector<Part> Halve(const Part& part) const {
    std::vector<LinePoint> sides[2];
    for (int k = 0; k < part.size(); ++k)
      sides[k < part.sources ? 0 : 1].push_back(
          {KeyOfNumber(*Point(part, k)), part.masses[k], part.indices[k]});
    for (auto& side : sides) SortByKey(side);
    Plan plan;
    MonotonePlan(sides[0], sides[1], plan);
    std::vector<Part> halves(2);
    for (const bool sources : {true, false}) {
      for (size_t k = 0; k < plan.size(); ++k) {
        Part& half = halves[2 * k / plan.size()];
        const int index = sources ? plan[k].from : plan[k].to;
        if (half.size() == (sources ? 0 : half.sources) ||
            half.indices.back() != index)
          half.Add(index, 0);
        half.masses.back() += plan[k].mass;
        if (sources) half.sources = half.size();
      }
    }
    return halves;
  }

  const Query& query_;
  const Bag& document_;
  const TransshipmentOptions& options_;
  const int dimension_;

  Job& job_;
};

}  // namespace

absl::StatusOr<Plan> TransshipmentPlan(const Query& query, const Bag& document,
                                       const TransshipmentOptions& options,
                                       Job& job) {
  Part whole;
  for (int j = 0; j < query.size(); ++j) whole.Add(j, query.masses()[j]);
  whole.sources = query.size();
  std::vector<double> weights;
  const double total = document.Weigh(query.document_rule(), weights);
  for (int i = 0; i < document.size; ++i) whole.Add(i, weights[i] / total);
  return MultiScale(query, document, options, job).Solve(whole, options.seed);
}

}  // namespace barrow
