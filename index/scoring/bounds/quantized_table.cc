// Lower bounds on W1 from the dual of the transport problem.
//
// Let a document have masses a, the query masses b, and let c[t][j] be at most
// the distance from term t to query term j. Any potentials with
// u[t] + v[j] <= c[t][j] give the lower bound a·u + b·v. The idea is to find
// such potentials once for the whole vocabulary, so that they are feasible for
// every document. Here c is a quantized distance, and all values count steps.
//
//   column offset     offset[j], a byte that column_offsets.cc chooses
//   column potential  v[j] = -offset[j]
//   row potential     u[t] = min over j of (c[t][j] + offset[j])
//   reduced cost      rows[t * stride + j] = c[t][j] - u[t] - v[j]
//
// The invariant: no reduced cost is negative, and u[t] + v[j] + rows[t][j] is
// never above the true distance, unless t is query term j itself. Mass that
// both sides hold at one term is cancelled first, so that cell carries nothing.
//
// The *scan bound* is a·u + b·v. With no offsets and no shared terms, it would
// be one direction of the relaxed WMD of Kusner et al. (2015). The *column
// bound* adds to each v[j] the column's least reduced cost over the document's
// own terms, which is as far as v[j] can rise and stay feasible.
//
// docs/certified.md has the proofs, and the allowances for rounding.

#include "index/scoring/bounds/quantized_table.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/memory/memory.h"
#include "base/status.h"
#include "index/kernels/quantized.h"
#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/column_offsets.h"

namespace barrow {
namespace {

// No query's rows take more than this, however large the job's budget is.
constexpr size_t kMostRowBytes = size_t{256} << 20;
// In steps. A segment's masses are floats, off by 2^-24 in all, and no
// potential or cost in the table reaches 512 steps.
constexpr double kFloatMassRounding = 0x1p-24 * 4 * 512;
// The same allowance for a Pair's masses, which are doubles.
constexpr double kDoubleMassRounding = 1e-6;

// Returns the metric's cap on costs, in steps and rounded down.
uint8_t QuantizedCap(const CostModel& cost_model, double step) {
  const double steps = cost_model.cost_cap() / step * kDoubleRounding;
  return static_cast<uint8_t>(std::min<double>(steps, kMaxQuantized));
}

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

// Returns the sum of each of the query's `masses` times its column's value.
double WeightedSum(const std::vector<double>& masses,
                   const std::vector<uint8_t>& values) {
  return std::transform_reduce(masses.begin(), masses.end(), values.begin(),
                               0.0);
}

}  // namespace

absl::StatusOr<std::unique_ptr<QuantizedTable>> QuantizedTable::Build(
    const Snapshot& snapshot, const Query& query, Job& job) {
  const double step = snapshot.generation().grid()->step();
  const uint8_t cap = QuantizedCap(query.cost_model(), step);
  ASSIGN_OR_RETURN(std::vector<uint8_t> offsets,
                   ChooseColumnOffsets(snapshot, query, step, cap, job));
  auto table =
      absl::WrapUnique(new QuantizedTable(query, step, std::move(offsets)));
  const TermId terms = snapshot.vocabulary().size();
  table->ReserveRowsIfTheyFit(RoundUp(terms, kTermBlock), job);
  RETURN_IF_ERROR(table->Fill(snapshot, cap, job));
  table->AddQueryToScanEntries(terms);
  return table;
}

QuantizedTable::QuantizedTable(const Query& query, double step,
                               std::vector<uint8_t> offsets)
    : query_(query), step_(step), offsets_(std::move(offsets)) {
  for (int j = 0; j < query_.size(); ++j)
    mean_offset_ += query_.masses()[j] * offsets_[j];
  column_potentials_.reserve(offsets_.size());
  for (const uint8_t offset : offsets_)
    column_potentials_.push_back(-static_cast<float>(offset));
}

void QuantizedTable::ReserveRowsIfTheyFit(size_t padded_terms, Job& job) {
  const size_t bytes = padded_terms * query_.stride();
  // Each thread may run a query, and half of the budget is left for solves.
  const size_t share =
      job.limits().max_scratch_bytes / 2 / job.limits().threads;
  if (bytes > std::min(kMostRowBytes, share)) return;
  absl::StatusOr<Reservation> memory = job.Reserve(bytes);
  if (!memory.ok()) return;
  reservation_ = *std::move(memory);
  // ColumnMinima() reads past the last row.
  rows_ = storage_->rows.Reserve(bytes + kTermBlock);
}

absl::Status QuantizedTable::Fill(const Snapshot& snapshot, uint8_t cap,
                                  Job& job) {
  const size_t padded = RoundUp(snapshot.vocabulary().size(), kTermBlock);
  const size_t stride = query_.stride();
  uint8_t* const potentials = storage_->row_potentials.Reserve(padded);
  uint32_t* const entries = storage_->scan_entries.Reserve(padded);
  const uint32_t blank_entry = ScanEntry(0, 0, 0);

  const auto fill_tile = [&](const TermGrid::Tile& tile) {
    // A padding column's offset saturates it, so any distances will do there.
    std::vector<const uint8_t*> columns(tile.columns.begin(),
                                        tile.columns.end());
    columns.resize(stride, columns[0]);
    const size_t first = tile.first;
    const auto padded_count = static_cast<int>(RoundUp(tile.count, kTermBlock));
    uint8_t* const rows = has_rows() ? rows_ + first * stride : nullptr;
    ReduceColumns(columns.data(), offsets_.data(), cap, query_.stride(),
                  padded_count, potentials + first, rows);
    std::transform(
        potentials + first, potentials + first + tile.count, entries + first,
        [blank_entry](uint8_t potential) { return blank_entry | potential; });
  };
  return snapshot.generation().grid()->ForEachTile(
      snapshot.vocabulary(), query_.bag(), {}, job, fill_tile);
}

// Cancelling a unit of mass that a document's term t shares with query term j
// takes u[t] + v[j] off the scan's sum. Taking 0 off where that is negative
// only lowers the bound.
void QuantizedTable::AddQueryToScanEntries(TermId vocabulary_size) {
  for (int j = 0; j < query_.size(); ++j) {
    const TermId term = query_.bag().terms[j];
    if (term >= vocabulary_size) continue;  // No document has it.
    const auto nearest_mass = static_cast<float>(query_.masses()[j]);
    const float mass = std::nextafter(nearest_mass, HUGE_VALF);
    const uint8_t potential = storage_->row_potentials.data()[term];
    const int correction = std::max(potential - offsets_[j], 0);
    storage_->scan_entries.data()[term] =
        ScanEntry(potential, mass, correction);
  }
}

double QuantizedTable::ScanBound(const Segment& segment,
                                 uint32_t document) const {
  const int size = segment.bag_size(document);
  const double sum = ScanSum(segment.terms(document), segment.masses(document),
                             size, storage_->scan_entries.data());
  const double steps = sum - mean_offset_ - ScanRounding(size);
  return std::max(0.0, steps) * step_;
}

void QuantizedTable::FindMinima(std::span<const TermId> terms,
                                Workspace& workspace) const {
  workspace.column_minima.resize(query_.stride() + kTermBlock);
  ColumnMinima(rows_, query_.stride(), terms, workspace.column_minima.data());
}

// This cancels shared mass by itself, since setting up a Pair would cost more
// than the bound. Whether a term is shared, or used up, cannot be predicted, so
// the loops choose by arithmetic where they can.
double QuantizedTable::ColumnBound(const Segment& segment, uint32_t document,
                                   Workspace& workspace) const {
  const StoredBag bag(segment, document);
  const uint8_t* const potentials = storage_->row_potentials.data();
  const size_t stride = query_.stride();

  // Sum a·u as if no mass were shared, and list the terms that may be.
  workspace.places.resize(bag.size + 1);
  int* const maybe_shared = workspace.places.data();
  int listed = 0;
  double steps = 0;
  for (int i = 0; i < bag.size; ++i) {
    const TermId term = bag.terms[i];
    __builtin_prefetch(rows_ + term * stride);
    __builtin_prefetch(rows_ + term * stride + stride - 1);
    steps += bag.mass(i) * potentials[term];
    maybe_shared[listed] = i;
    listed += query_.MayHave(term) ? 1 : 0;
  }

  // Cancel the shared mass. Going backwards lets a term that is used up be
  // replaced by the last of those that remain.
  std::vector<double>& demand = workspace.weights;
  demand = query_.masses();
  workspace.terms.assign(bag.terms, bag.terms + bag.size);
  TermId* const remaining = workspace.terms.data();
  size_t count = bag.size;
  for (int k = listed - 1; k >= 0; --k) {
    const int i = maybe_shared[k];
    const int j = query_.ColumnOf(bag.terms[i]);
    if (j < 0) continue;
    const double mass = bag.mass(i);
    steps -= std::min(mass, demand[j]) * potentials[bag.terms[i]];
    const bool used_up = mass <= demand[j];
    count -= used_up ? 1 : 0;
    remaining[i] = remaining[used_up ? count : i];
    demand[j] = std::max(demand[j] - mass, 0.0);
  }

  // Add b·v, with each v[j] raised by its column's minimum.
  FindMinima({remaining, count}, workspace);
  steps += WeightedSum(demand, workspace.column_minima) -
           WeightedSum(demand, offsets_);
  return std::max(0.0, steps - kFloatMassRounding) * step_;
}

double QuantizedTable::ColumnBound(const Bag& document,
                                   Workspace& workspace) const {
  const Pair& pair = workspace.pair;
  const TransportProblem& problem = pair.problem();
  double steps = 0;

  workspace.terms.resize(pair.rows().size());
  int highest_row = 0;
  for (size_t r = 0; r < pair.rows().size(); ++r) {
    const TermId term = document.terms[pair.rows()[r]];
    workspace.terms[r] = term;
    const int potential = storage_->row_potentials.data()[term];
    steps += problem.supply[r] * potential;
    highest_row = std::max(highest_row, potential);
  }

  FindMinima(workspace.terms, workspace);
  int highest_column = -kMaxQuantized;
  for (int j = 0; j < query_.size(); ++j) {
    const int potential = workspace.column_minima[j] - offsets_[j];
    steps += problem.demand[j] * potential;
    highest_column = std::max(highest_column, potential);
  }

  // The column or row that takes the excess costs 0 everywhere, so its
  // potential is minus the highest on the other side.
  if (pair.excess() > 0) steps -= problem.demand[query_.size()] * highest_row;
  if (pair.excess() < 0) steps -= problem.supply.back() * highest_column;

  const double safe_steps = std::max(0.0, steps - kDoubleMassRounding);
  const double transport_cost = safe_steps * step_ * pair.mass_unit();
  return (transport_cost + pair.excess_cost()) * kDoubleRounding;
}

absl::Status QuantizedTable::FillCosts(const Bag& document,
                                       Workspace& workspace, Job& job) const {
  Pair& pair = workspace.pair;
  RETURN_IF_ERROR(pair.AllocateCosts(job, step_));
  const size_t stride = query_.stride();
  for (size_t r = 0; r < pair.rows().size(); ++r) {
    const TermId term = document.terms[pair.rows()[r]];
    RestoreRow(rows_ + term * stride, column_potentials_.data(),
               storage_->row_potentials.data()[term], query_.stride(),
               pair.problem().costs.row(static_cast<int>(r)));
  }
  pair.FinishCosts();
  return absl::OkStatus();
}

}  // namespace barrow
