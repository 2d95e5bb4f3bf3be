// The table's potentials are feasible for every document. For one document,
// each column potential can rise by the column's least reduced cost over that
// document's own terms, and stay feasible. The column bound is the sum of mass
// times potential after that.

#include "index/scoring/bounds/column_bound.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "index/kernels/quantized.h"

namespace barrow {
namespace {

// In steps. A segment's masses are floats, off by 2^-24 in all, and no
// potential or cost in the table reaches 512 steps.
constexpr double kFloatMassRounding = 0x1p-24 * 4 * 512;
// The same allowance for a Pair's masses, which are doubles.
constexpr double kDoubleMassRounding = 1e-6;

// A document's terms and masses, as its segment holds them.
struct StoredBag {
  StoredBag(const Segment& segment, uint32_t document)
      : size(segment.bag_size(document)),
        terms(segment.terms(document)),
        masses(segment.masses(document)),
        uniform_mass(1.0 / size) {}

  double mass(int i) const {
    return masses != nullptr ? masses[i] : uniform_mass;
  }

  const int size;
  const TermId* const terms;
  const float* const masses;  // Null if they are all equal.
  const double uniform_mass;
};

class ColumnBound final : public Bound {
 public:
  ColumnBound(const Snapshot& snapshot,
              std::shared_ptr<const QuantizedTable> table,
              std::shared_ptr<const ScanSums> sums)
      : snapshot_(snapshot),
        query_(table->query()),
        table_(std::move(table)),
        sums_(std::move(sums)) {}

  const char* name() const override { return "columns"; }

  absl::Status Score(std::span<Candidate> block, double enough,
                     Workspace& workspace) const override {
    const Segment& segment = snapshot_.segment(block[0]);
    for (size_t k = 0; k < block.size(); ++k) {
      const size_t ahead = std::min(k + kPrefetchDistance, block.size() - 1);
      segment.Prefetch(block[ahead].document);
      Candidate& candidate = block[k];
      if (sums_ == nullptr) {
        candidate.score = Unbalanced(snapshot_.bag(candidate), workspace);
        continue;
      }
      if (enough < kInfinity) {
        candidate.score = sums_->Of(segment, candidate.document);
        if (candidate.score > enough) continue;
      }
      candidate.score =
          Balanced(StoredBag(segment, candidate.document), workspace);
    }
    return absl::OkStatus();
  }

 private:
  int ColumnPotential(int column, const Workspace& workspace) const {
    return workspace.column_minima[column] - table_->offsets()[column];
  }

  // This cancels shared mass by itself, since setting up a Pair would cost more
  // than the bound. Whether a term is shared, or used up, cannot be predicted,
  // so the loops choose by arithmetic where they can.
  double Balanced(const StoredBag& bag, Workspace& workspace) const {
    const QuantizedTable& table = *table_;
    table.PrepareRows(std::span(bag.terms, bag.size), workspace);

    // Sum a·u as if no mass were shared, and list the terms that may be.
    workspace.places.resize(bag.size + 1);
    int* const maybe_shared = workspace.places.data();
    int listed = 0;
    double steps = 0;
    for (int i = 0; i < bag.size; ++i) {
      const TermId term = bag.terms[i];
      table.PrefetchRow(term);
      steps += bag.mass(i) * table.row_potential(term);
      maybe_shared[listed] = i;
      listed += query_.MayHave(term) ? 1 : 0;
    }

    // Cancel the shared mass. Going backwards lets a term that is used up be
    // replaced by the last of those that remain.
    std::vector<double>& demand = workspace.weights;
    demand = query_.merged_masses();
    workspace.terms.assign(bag.terms, bag.terms + bag.size);
    TermId* const remaining = workspace.terms.data();
    size_t count = bag.size;
    for (int k = listed - 1; k >= 0; --k) {
      const int i = maybe_shared[k];
      const int j = query_.ColumnOf(bag.terms[i]);
      if (j < 0) continue;
      const double shared = std::min(bag.mass(i), query_.masses()[j]);
      steps -= shared * table.row_potential(bag.terms[i]);
      demand[query_.MergedColumn(j)] -= shared;
      const bool used_up = shared == bag.mass(i);
      count -= used_up ? 1 : 0;
      remaining[i] = remaining[used_up ? count : i];
    }

    // Add b·v, with each v[j] raised by its column's minimum.
    table.FindMinima({remaining, count}, workspace);
    for (size_t j = 0; j < demand.size(); ++j)
      steps += demand[j] * ColumnPotential(static_cast<int>(j), workspace);
    return std::max(0.0, steps - kFloatMassRounding) * table.step();
  }

  double Unbalanced(const Bag& document, Workspace& workspace) const {
    Pair& pair = workspace.pair;
    pair.Set(query_, document);
    if (pair.trivial()) return pair.excess_cost() * kDoubleRounding;
    table_->PrepareRows(std::span(document.terms, document.size), workspace);
    const TransportProblem& problem = pair.problem();
    double steps = 0;

    workspace.terms.resize(pair.rows().size());
    int highest_row = 0;
    for (size_t r = 0; r < pair.rows().size(); ++r) {
      const TermId term = document.terms[pair.rows()[r]];
      workspace.terms[r] = term;
      const int potential = table_->row_potential(term);
      steps += problem.supply[r] * potential;
      highest_row = std::max(highest_row, potential);
    }

    table_->FindMinima(workspace.terms, workspace);
    int highest_column = -kMaxQuantized;
    for (int j = 0; j < pair.columns(); ++j) {
      const int potential = ColumnPotential(j, workspace);
      steps += problem.demand[j] * potential;
      highest_column = std::max(highest_column, potential);
    }

    // The column or row that takes the excess costs 0 everywhere, so its
    // potential is minus the highest on the other side.
    if (pair.excess() > 0)
      steps -= problem.demand[pair.columns()] * highest_row;
    if (pair.excess() < 0) steps -= problem.supply.back() * highest_column;

    const double safe_steps = std::max(0.0, steps - kDoubleMassRounding);
    const double transport_cost =
        safe_steps * table_->step() * pair.mass_unit();
    return (transport_cost + pair.excess_cost()) * kDoubleRounding;
  }

  const Snapshot& snapshot_;
  const Query& query_;
  const std::shared_ptr<const QuantizedTable> table_;
  const std::shared_ptr<const ScanSums> sums_;
};

}  // namespace

std::unique_ptr<Bound> MakeColumnBound(
    const Snapshot& snapshot, std::shared_ptr<const QuantizedTable> table,
    std::shared_ptr<const ScanSums> sums) {
  return std::make_unique<ColumnBound>(snapshot, std::move(table),
                                       std::move(sums));
}

}  // namespace barrow
