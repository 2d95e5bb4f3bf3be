// Poses a pair as a problem in integers, as Pair does in floating point, and
// prices its optimal plan. Only the ground costs are rounded, each by a tiny
// share of itself, which moves the optimum by no larger a share.

#include "index/transport/precise_distance.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/transport/big_integer.h"
#include "index/transport/pair.h"
#include "index/transport/precise_simplex.h"

namespace barrow {
namespace {

// Stands for a point, in the row or column that takes the heavier side's
// excess.
constexpr int kExcess = Flow::kNowhere;
constexpr int kAbsent = -1;
// A few integers, each of up to some thousands of bits.
constexpr size_t kBytesPerPoint = 2048;
// Costs that underflow may leave this much of the distance in doubt, or of 1 if
// that is more.
constexpr double kUnderflowTolerance = 1e-6;

std::vector<BigInteger> ToIntegers(std::span<const double> values,
                                   int exponent) {
  std::vector<BigInteger> integers;
  integers.reserve(values.size());
  for (const double value : values)
    integers.push_back(ToInteger(value, exponent));
  return integers;
}

BigInteger Sum(const std::vector<BigInteger>& integers) {
  BigInteger sum = 0;
  for (const BigInteger& integer : integers) sum += integer;
  return sum;
}

// Returns the positions of the positive `masses`, and appends those to `kept`.
std::vector<int> KeepPositive(const std::vector<BigInteger>& masses,
                              std::vector<BigInteger>& kept) {
  std::vector<int> points;
  for (int k = 0; k < std::ssize(masses); ++k) {
    if (masses[k].is_zero()) continue;
    points.push_back(k);
    kept.push_back(masses[k]);
  }
  return points;
}

// For each of `count` points, its place in `points`, or kAbsent.
std::vector<int> PlacesOf(const std::vector<int>& points, int count) {
  std::vector<int> places(count, kAbsent);
  for (int k = 0; k < std::ssize(points); ++k) {
    if (points[k] != kExcess) places[points[k]] = k;
  }
  return places;
}

class PrecisePair {
 public:
  PrecisePair(const Query& query, const Bag& document);

  // Finds the flows between points. `hint` is a plan to start from.
  absl::Status Solve(const Plan& hint, Job& job);
  // Then adds those that destroy and create, and returns the distance.
  absl::StatusOr<double> Settle(Plan& plan);

 private:
  struct PreciseFlow {
    int from;
    int to;
    BigInteger mass;
  };

  void Move(int from, int to, const BigInteger& mass);
  void CancelSharedMass();
  void AddExcess(PreciseProblem& problem);
  absl::Status ComputeCosts(PreciseProblem& problem, Job& job) const;
  std::vector<std::pair<int, int>> CellsOf(const Plan& hint) const;
  double GroundDistance(int from, int to) const {
    return Distance(query_.bag(), from, document_, to);
  }
  // What a unit costs along a flow, or 0 if that underflows.
  double UnitCost(int from, int to) const;

  const Query& query_;
  const Bag& document_;
  const CostModel& cost_model_;
  // The mass that each point has yet to move, in multiples of `mass_unit_`.
  std::vector<BigInteger> query_masses_;
  std::vector<BigInteger> document_masses_;
  long double mass_unit_;
  std::vector<int> rows_;     // The document point of each row.
  std::vector<int> columns_;  // The query point of each column.
  std::vector<PreciseFlow> flows_;
};

PrecisePair::PrecisePair(const Query& query, const Bag& document)
    : query_(query), document_(document), cost_model_(query.cost_model()) {
  std::vector<double> weights;
  query.WeighDocument(document, weights);
  const int exponent =
      std::min(CommonExponent(weights), CommonExponent(query.weights()));
  query_masses_ = ToIntegers(query.weights(), exponent);
  document_masses_ = ToIntegers(weights, exponent);
  mass_unit_ = std::ldexp(1.0L, exponent);
  if (cost_model_.balanced()) {
    // Scaled by each other's total, both sides have the same one.
    const BigInteger query_total = Sum(query_masses_);
    const BigInteger document_total = Sum(document_masses_);
    for (BigInteger& mass : query_masses_) mass *= document_total;
    for (BigInteger& mass : document_masses_) mass *= query_total;
    mass_unit_ = 1 / ToReal(query_total * document_total, 0);
  }
}

double PrecisePair::UnitCost(int from, int to) const {
  if (to == Flow::kNowhere) return cost_model_.destroy;
  if (from == Flow::kNowhere) return cost_model_.create;
  const double distance = GroundDistance(from, to);
  const double cost =
      cost_model_.p == 1 ? distance : std::pow(distance, cost_model_.p);
  return cost < DBL_MIN ? 0 : cost;
}

void PrecisePair::Move(int from, int to, const BigInteger& mass) {
  if (mass.is_zero()) return;
  flows_.push_back({from, to, mass});
  // `mass` may be one of the two that change.
  const BigInteger& moved = flows_.back().mass;
  if (from != Flow::kNowhere) query_masses_[from] -= moved;
  if (to != Flow::kNowhere) document_masses_[to] -= moved;
}

void PrecisePair::CancelSharedMass() {
  for (int i = 0; i < document_.size; ++i) {
    const int j = query_.ColumnOf(document_, i);
    if (j >= 0) Move(j, i, std::min(query_masses_[j], document_masses_[i]));
  }
}

void PrecisePair::AddExcess(PreciseProblem& problem) {
  const BigInteger excess = Sum(problem.supply) - Sum(problem.demand);
  if (excess > 0) {
    columns_.push_back(kExcess);
    problem.demand.push_back(excess);
  } else if (excess < 0) {
    rows_.push_back(kExcess);
    problem.supply.emplace_back(-excess);
  }
}

absl::Status PrecisePair::ComputeCosts(PreciseProblem& problem,
                                       Job& job) const {
  const double cap = cost_model_.cost_cap();
  problem.costs.reserve(rows_.size() * columns_.size());
  for (const int to : rows_) {
    RETURN_IF_ERROR(job.Check());
    for (const int from : columns_) {
      const bool takes_excess = from == kExcess || to == kExcess;
      const double cost = takes_excess ? 0 : std::min(UnitCost(from, to), cap);
      if (!std::isfinite(cost)) return CostOverflow(cost_model_);
      problem.costs.push_back(cost);
    }
  }
  return absl::OkStatus();
}

// NetworkSimplex lists parents before children. Taken backwards, each arc of
// its tree is filled by just what its child has left, and so gets its old flow.
std::vector<std::pair<int, int>> PrecisePair::CellsOf(const Plan& hint) const {
  const std::vector<int> row_of = PlacesOf(rows_, document_.size);
  const std::vector<int> column_of = PlacesOf(columns_, query_.size());
  std::vector<std::pair<int, int>> cells;
  for (const Flow& flow : hint) {
    if (flow.from == Flow::kNowhere || flow.to == Flow::kNowhere) continue;
    if (row_of[flow.to] == kAbsent || column_of[flow.from] == kAbsent) continue;
    cells.emplace_back(row_of[flow.to], column_of[flow.from]);
  }
  std::ranges::reverse(cells);
  return cells;
}

absl::Status PrecisePair::Solve(const Plan& hint, Job& job) {
  if (cost_model_.p == 1) CancelSharedMass();
  PreciseProblem problem;
  rows_ = KeepPositive(document_masses_, problem.supply);
  columns_ = KeepPositive(query_masses_, problem.demand);
  if (rows_.empty() || columns_.empty()) return absl::OkStatus();
  RETURN_IF_ERROR(CheckSolveSize(std::ssize(columns_), std::ssize(rows_), job));
  AddExcess(problem);

  ASSIGN_OR_RETURN(
      const Reservation memory,
      job.Reserve(rows_.size() * columns_.size() * sizeof(double) +
                  (rows_.size() + columns_.size()) * kBytesPerPoint));
  RETURN_IF_ERROR(ComputeCosts(problem, job));
  ASSIGN_OR_RETURN(const auto shipments,
                   SolvePrecisely(problem, CellsOf(hint), job));
  for (const auto& [row, column, mass] : shipments) {
    const int from = columns_[column];
    const int to = rows_[row];
    if (from == kExcess || to == kExcess) continue;
    // Mass in a capped cell stays behind, to be destroyed and created.
    if (UnitCost(from, to) < cost_model_.cost_cap()) Move(from, to, mass);
  }
  return absl::OkStatus();
}

absl::StatusOr<double> PrecisePair::Settle(Plan& plan) {
  for (int j = 0; j < query_.size(); ++j)
    Move(j, Flow::kNowhere, query_masses_[j]);
  for (int i = 0; i < document_.size; ++i)
    Move(Flow::kNowhere, i, document_masses_[i]);

  // The optimum lies between the plan's cost as the solver saw it, and that
  // plus the costs that underflowed.
  long double cost = 0;
  long double underflow = 0;
  plan.clear();
  for (const auto& [from, to, units] : flows_) {
    const long double mass = ToReal(units, 0) * mass_unit_;
    const double unit_cost = UnitCost(from, to);
    plan.push_back({from, to, static_cast<double>(mass)});
    cost += mass * unit_cost;
    if (unit_cost > 0 || from == Flow::kNowhere || to == Flow::kNowhere)
      continue;
    const long double length = GroundDistance(from, to);
    if (length > 0)
      underflow += std::max(mass * std::pow(length, cost_model_.p), LDBL_MIN);
  }
  const long double least = std::pow(cost, 1.0L / cost_model_.p);
  const long double most = std::pow(cost + underflow, 1.0L / cost_model_.p);
  if (most > DBL_MAX) {
    return Invalid(
        "the distance overflows the limit of %.1e; use smaller weights, prices "
        "or p",
        DBL_MAX);
  }
  if (most - least > kUnderflowTolerance * std::max(least, 1.0L)) {
    return Invalid(
        "distances to the power %g underflow the limit of %.1e; use a smaller "
        "p, or scale the coordinates up",
        cost_model_.p, DBL_MIN);
  }
  return static_cast<double>(least);
}

}  // namespace

absl::StatusOr<double> PreciseDistance(const Query& query, const Bag& document,
                                       Plan& plan, Job& job) {
  PrecisePair pair(query, document);
  RETURN_IF_ERROR(pair.Solve(plan, job));
  return pair.Settle(plan);
}

double PreciseExcess(std::span<const double> document,
                     std::span<const double> query) {
  const int exponent =
      std::min(CommonExponent(document), CommonExponent(query));
  const BigInteger excess =
      Sum(ToIntegers(document, exponent)) - Sum(ToIntegers(query, exponent));
  return static_cast<double>(ToReal(excess, exponent));
}

}  // namespace barrow
