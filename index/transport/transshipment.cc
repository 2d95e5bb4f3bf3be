// Multi-scale transport for clouds too large to solve: Papadakis,
// "Approximation of Wasserstein distance with transshipment", Algorithms 2
// and 3.
//
// Idea. All mass is routed through a few hubs, which takes memory linear in the
// number of points. The flows and the hubs' positions are optimised in turn, as
// in k-means. The mass that passes through one hub is then a smaller transport
// problem of its own, called a part. A part is split in the same way, until it
// is small enough to solve exactly.
//
// Layout. A part lists its sources and then its targets, each by its index in
// its bag and by the mass that it has in this part. One point may be in several
// parts. Hubs are coordinates, end to end.
//
// Invariant. In each part, the sources and the targets have the same mass, and
// a point's masses in all parts sum to its own. So the parts' plans together
// are a feasible plan, and its cost is an upper bound.

#include "index/transport/transshipment.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/random.h"
#include "index/transport/exact.h"
#include "index/transport/hub_flow.h"
#include "index/transport/line_matching.h"

namespace barrow {
namespace {

// Hubs stop moving after this many rounds, or once a round saves less than this
// share of the cost. The parts are solved again, so rough hubs lose little.
constexpr int kMostHubMoves = 40;
constexpr double kLeastSaving = 1e-3;
// A split that leaves this share of the points in one part has failed.
constexpr double kLargestPartShare = 0.95;
// A cost, a flow and a move for each point and hub, with room to grow.
constexpr size_t kBytesPerArc = 64;
constexpr size_t kPointsPerChunk = 1024;

struct Part {
  // All sources must be added before any target.
  void AddSource(int index, double mass) {
    AddTarget(index, mass);
    ++sources;
  }
  void AddTarget(int index, double mass) {
    indices.push_back(index);
    masses.push_back(mass);
  }
  int size() const { return static_cast<int>(indices.size()); }
  int targets() const { return size() - sources; }

  int sources = 0;
  std::vector<int> indices;
  std::vector<double> masses;
};

// The mass that a run of a monotone plan moves. In such a plan the flows of one
// point are adjacent.
Part PartOfRun(std::span<const Flow> run) {
  Part part;
  for (size_t k = 0; k < run.size(); ++k) {
    if (k == 0 || run[k].from != run[k - 1].from)
      part.AddSource(run[k].from, 0);
    part.masses.back() += run[k].mass;
  }
  for (size_t k = 0; k < run.size(); ++k) {
    if (k == 0 || run[k].to != run[k - 1].to) part.AddTarget(run[k].to, 0);
    part.masses.back() += run[k].mass;
  }
  return part;
}

// The mass of `part` that passes through each hub.
std::vector<Part> PartsOfHubs(const Part& part, const HubFlow& flows,
                              int hubs) {
  std::vector<Part> parts(hubs);
  for (int k = 0; k < part.size(); ++k) {
    for (int hub = 0; hub < hubs; ++hub) {
      const double mass = flows.flow(k, hub);
      if (mass <= 0) continue;
      if (k < part.sources) {
        parts[hub].AddSource(part.indices[k], mass);
      } else {
        parts[hub].AddTarget(part.indices[k], mass);
      }
    }
  }
  return parts;
}

// Draws an index, with a chance in proportion to its entry.
int Draw(const std::vector<double>& odds, Random& random) {
  double ticket =
      std::accumulate(odds.begin(), odds.end(), 0.0) * random.Uniform();
  const int last = static_cast<int>(odds.size()) - 1;
  for (int k = 0; k < last; ++k) {
    ticket -= odds[k];
    if (ticket <= 0) return k;
  }
  return last;
}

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
    if (part.sources == 0 || part.targets() == 0) return Plan();
    if (part.size() < options_.threshold || part.sources == 1 ||
        part.targets() == 1)
      return SolveExactly(part);
    ASSIGN_OR_RETURN(std::vector<Part> parts, SplitAtHubs(part, seed));
    // Coinciding points cannot be told apart by hubs.
    const auto is_too_large = [&](const Part& child) {
      return child.size() > kLargestPartShare * part.size();
    };
    if (std::ranges::any_of(parts, is_too_large)) parts = Halve(part);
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
    const Bag& bag = k < part.sources ? query_.bag() : document_;
    return bag.point(part.indices[k]);
  }

  // The part's points from `begin` to `end`.
  Measure MeasureOf(const Part& part, int begin, int end) const {
    Measure measure;
    measure.dimension = dimension_;
    measure.first_axis = document_.first_axis;
    for (int k = begin; k < end; ++k) {
      const Bag& bag = k < part.sources ? query_.bag() : document_;
      if (bag.terms != nullptr)
        measure.terms.push_back(bag.terms[part.indices[k]]);
      const float* point = Point(part, k);
      measure.vectors.insert(measure.vectors.end(), point, point + dimension_);
      measure.counts.push_back(part.masses[k]);
    }
    return measure;
  }

  absl::StatusOr<Plan> SolveExactly(const Part& part) const {
    const Query sources(MeasureOf(part, 0, part.sources), query_.cost_model(),
                        {});
    const Measure targets = MeasureOf(part, part.sources, part.size());
    const Borrowed<Workspace> workspace;
    RETURN_IF_ERROR(
        ExactDistance(sources, targets.bag(), kInfinity, *workspace, job_)
            .status());
    // That plan moves a mass of 1.
    const double side_mass =
        std::accumulate(part.masses.begin(), part.masses.end(), 0.0) / 2;
    Plan plan = workspace->plan;
    for (Flow& flow : plan) {
      flow.from = part.indices[sources.position(flow.from)];
      flow.to = part.indices[part.sources + flow.to];
      flow.mass *= side_mass;
    }
    return plan;
  }

  // k-means++ seeding, which leaves fewer poor local optima than the paper's
  // uniform choice.
  std::vector<float> SeedHubs(const Part& part, uint64_t seed) const {
    Random random(seed);
    std::vector<float> hubs;
    std::vector<double> odds = part.masses;
    for (int hub = 0; hub < options_.kappa; ++hub) {
      const float* chosen = Point(part, Draw(odds, random));
      hubs.insert(hubs.end(), chosen, chosen + dimension_);
      for (int k = 0; k < part.size(); ++k) {
        const double distance = Distance(Point(part, k), chosen, dimension_);
        const double cost = part.masses[k] * distance * distance;
        odds[k] = hub == 0 ? cost : std::min(odds[k], cost);
      }
    }
    return hubs;
  }

  // Sets `costs`, as [point][hub], to the squared distances.
  absl::Status ComputeHubCosts(const Part& part, const std::vector<float>& hubs,
                               std::vector<double>& costs) const {
    const size_t kappa = options_.kappa;
    const auto compute = [&](size_t begin, size_t end) {
      for (size_t k = begin; k < end; ++k) {
        const float* point = Point(part, static_cast<int>(k));
        for (size_t hub = 0; hub < kappa; ++hub) {
          const double distance =
              Distance(point, &hubs[hub * dimension_], dimension_);
          costs[k * kappa + hub] = distance * distance;
        }
      }
      return absl::OkStatus();
    };
    return job_.ParallelFor(part.size(), kPointsPerChunk, compute);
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
      RETURN_IF_ERROR(ComputeHubCosts(part, hubs, costs));
      RETURN_IF_ERROR(flows.Solve(costs, job_));
      const double cost = MoveHubs(part, flows, costs, hubs);
      if (cost >= last_cost * (1 - kLeastSaving)) break;
      last_cost = cost;
    }
    return PartsOfHubs(part, flows, options_.kappa);
  }

  // Moves each hub to the centroid of the mass that passes through it (equation
  // 14). Returns the cost before the move.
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
    for (size_t coordinate = 0; coordinate < hubs.size(); ++coordinate) {
      const double mass = masses[coordinate / dimension_];
      if (mass > 0)
        hubs[coordinate] = static_cast<float>(sums[coordinate] / mass);
    }
    return cost;
  }

  // Cuts the plan that matches by the first coordinate into two equal runs.
  std::vector<Part> Halve(const Part& part) const {
    Plan plan;
    MonotonePlan(OnFirstAxis(part, 0, part.sources),
                 OnFirstAxis(part, part.sources, part.size()), plan);
    const std::span<const Flow> flows = plan;
    const size_t middle = (flows.size() + 1) / 2;
    return {PartOfRun(flows.first(middle)), PartOfRun(flows.subspan(middle))};
  }

  // The part's points from `begin` to `end`, sorted by their first coordinate.
  std::vector<LinePoint> OnFirstAxis(const Part& part, int begin,
                                     int end) const {
    std::vector<LinePoint> line;
    line.reserve(end - begin);
    for (int k = begin; k < end; ++k) {
      const uint64_t key = KeyOfNumber(Point(part, k)[0]);
      line.push_back({key, part.masses[k], part.indices[k]});
    }
    SortByKey(line);
    return line;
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
  for (int j = 0; j < query.size(); ++j) whole.AddSource(j, query.masses()[j]);
  std::vector<double> weights;
  const double total = document.Weigh(query.document_rule(), weights);
  for (int i = 0; i < document.size; ++i)
    whole.AddTarget(i, weights[i] / total);
  return MultiScale(query, document, options, job).Solve(whole, options.seed);
}

}  // namespace barrow
