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
// The query's axes are merged into one column, and all axes of the vocabulary
// share one row. Most rows of the grid's tail are never read, so the sweep
// keeps only their potentials, which are rough. Such a row is computed, and its
// potential improved, when a document that has the term first needs it. It then
// follows the rows that there are, so that memory is touched only as needed.
//
// docs/certified.md has the proofs, and the allowances for rounding.

#include "index/scoring/bounds/quantized_table.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <numeric>
#include <utility>

#include "absl/memory/memory.h"
#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/kernels/quantized.h"
#include "index/kernels/table_rows.h"
#include "index/scoring/bounds/bound.h"
#include "index/scoring/bounds/column_offsets.h"

namespace barrow {
namespace {

// No query's rows take more than this, however large the job's budget is.
constexpr size_t kMostRowBytes = size_t{256} << 20;
// Rows of the tail are computed this many at a time, which bounds the memory.
constexpr size_t kRowsAtOnce = 64;
constexpr uint32_t kNoRow = UINT32_MAX;

}  // namespace

absl::StatusOr<std::unique_ptr<QuantizedTable>> QuantizedTable::Build(
    const Snapshot& snapshot, const Query& query, Offsets offsets, Job& job) {
  uint8_t cap = kMaxQuantized;
  std::vector<uint8_t> chosen(query.merged_size());
  chosen.resize(query.merged_stride(), kMaxQuantized);
  if (offsets == kForTypicalDocument) {
    const double step = snapshot.generation().grid()->step();
    cap = StepsBelow(query.cost_model().cost_cap(), step);
    ASSIGN_OR_RETURN(chosen,
                     ChooseColumnOffsets(snapshot, query, step, cap, job));
  }
  auto table = absl::WrapUnique(
      new QuantizedTable(snapshot, query, cap, std::move(chosen)));
  const size_t padded_terms = RoundUp(table->vector_terms_ + 1, kTermBlock);
  table->ReserveRowsIfTheyFit(padded_terms, job);
  RETURN_IF_ERROR(table->Fill(padded_terms, job));
  table->FillAxisRow();
  if (table->has_rows()) table->NumberRows();
  return table;
}

QuantizedTable::QuantizedTable(const Snapshot& snapshot, const Query& query,
                               uint8_t cap, std::vector<uint8_t> offsets)
    : vocabulary_(snapshot.vocabulary()),
      grid_(*snapshot.generation().grid()),
      query_(query),
      stride_(query.merged_stride()),
      vector_terms_(vocabulary_.vector_terms()),
      step_(grid_.step()),
      cap_(cap),
      axis_cost_(StepsBelow(kAxisDistance, step_)),
      offsets_(std::move(offsets)) {
  column_potentials_.reserve(offsets_.size());
  for (const uint8_t offset : offsets_)
    column_potentials_.push_back(-static_cast<float>(offset));
}

void QuantizedTable::ReserveRowsIfTheyFit(size_t padded_terms, Job& job) {
  const size_t bytes = padded_terms * stride_;
  // Each thread may run a query, and half of the budget is left for solves.
  const size_t share =
      job.limits().max_scratch_bytes / 2 / job.limits().threads;
  if (bytes > std::min(kMostRowBytes, share)) return;
  absl::StatusOr<Reservation> memory = job.Reserve(bytes);
  if (!memory.ok()) return;
  reservation_ = *std::move(memory);
  // Pages that are never touched cost nothing, so the size is rounded up to
  // spare a longer query new ones.
  rows_ = storage_->rows.Reserve(std::bit_ceil(bytes));
}

absl::Status QuantizedTable::Fill(size_t padded_terms, Job& job) {
  storage_->scan_potentials.Reserve(padded_terms);
  const std::vector<uint8_t> axis_column(TermGrid::kMostTileTerms, axis_cost_);
  const auto fill_tile = [&](const TermGrid::Tile& tile) {
    FillTile(tile, axis_column.data());
  };
  return grid_.ForEachTile(vocabulary_, query_.VectorBag(),
                           {.offsets = offsets_}, job, fill_tile);
}

void QuantizedTable::FillTile(const TermGrid::Tile& tile,
                              const uint8_t* axis_column) {
  std::vector<const uint8_t*> columns;
  std::vector<uint8_t> offsets;
  columns.reserve(stride_);
  offsets.reserve(stride_);
  for (int j = 0; j < query_.merged_size(); ++j) {
    const uint8_t* const column =
        j < std::ssize(tile.columns) ? tile.columns[j] : axis_column;
    if (column == nullptr) continue;
    columns.push_back(column);
    offsets.push_back(offsets_[j]);
  }
  // Only the tail is merged, and it has no rows yet.
  if (tile.merged != nullptr) {
    columns.push_back(tile.merged);
    offsets.push_back(0);
  }
  uint8_t* const rows = HasRowAtOnce(tile.first)
                            ? rows_ + RowAtOnce(tile.first) * stride_
                            : nullptr;
  const size_t width =
      rows != nullptr ? stride_ : RoundUp(columns.size(), kColumnBlock);
  // A padding column's offset saturates it, so any distances will do there.
  columns.resize(width, axis_column);
  offsets.resize(width, kMaxQuantized);
  ReduceColumns(columns.data(), offsets.data(), cap_, static_cast<int>(width),
                static_cast<int>(RoundUp(tile.count, kTermBlock)),
                storage_->scan_potentials.data() + tile.first, rows);
}

uint8_t QuantizedTable::Reduce(uint8_t* row) const {
  // Without these copies the loops are not vectorized, since a store of a byte
  // might change anything.
  const int stride = stride_;
  const uint8_t cap = cap_;
  const uint8_t* const offsets = offsets_.data();
  uint8_t potential = kMaxQuantized;
  for (int j = 0; j < stride; ++j) {
    const uint8_t room = kMaxQuantized - offsets[j];
    row[j] = std::min(std::min(row[j], cap), room) + offsets[j];
    potential = std::min(potential, row[j]);
  }
  for (int j = 0; j < stride; ++j) row[j] -= potential;
  return potential;
}

void QuantizedTable::FillAxisRow() {
  std::vector<uint8_t> row(stride_, axis_cost_);
  storage_->scan_potentials.data()[vector_terms_] = Reduce(row.data());
  if (has_rows())
    std::ranges::copy(row, rows_ + RowAtOnce(vector_terms_) * stride_);
}

void QuantizedTable::NumberRows() {
  const size_t terms = vector_terms_ + size_t{1};
  const size_t tail_begin = grid_.tail_begin();
  const size_t tail_end = tail_begin + grid_.tail_size();
  uint32_t* const row_of = storage_->row_of.Reserve(terms);
  std::iota(row_of, row_of + tail_begin, 0);
  std::fill(row_of + tail_begin, row_of + tail_end, kNoRow);
  std::iota(row_of + tail_end, row_of + terms, tail_begin);
  next_row_ = terms - grid_.tail_size();

  const uint8_t* const by_term = storage_->scan_potentials.data();
  uint8_t* const by_row = storage_->row_potentials.Reserve(terms);
  std::copy_n(by_term, tail_begin, by_row);
  std::copy(by_term + tail_end, by_term + terms, by_row + tail_begin);
}

void QuantizedTable::PrepareRows(std::span<const TermId> terms,
                                 Workspace& workspace) const {
  if (grid_.tail_size() == 0) return;
  // Whether a row is missing cannot be predicted, so this takes no branch.
  std::vector<TermId>& missing = workspace.missing_terms;
  missing.resize(terms.size() + 1);
  uint32_t* const row_of = storage_->row_of.data();
  size_t count = 0;
  for (const TermId term : terms) {
    missing[count] = term;
    count +=
        std::atomic_ref(row_of[Merged(term)]).load(std::memory_order_acquire) ==
                kNoRow
            ? 1
            : 0;
  }
  for (size_t first = 0; first < count; first += kRowsAtOnce) {
    const size_t size = std::min(kRowsAtOnce, count - first);
    ComputeRows(std::span(missing).subspan(first, size), workspace);
  }
}

void QuantizedTable::ComputeRows(std::span<const TermId> terms,
                                 Workspace& workspace) const {
  std::array<int, kRowsAtOnce> positions;
  std::iota(positions.begin(), positions.end(), 0);
  workspace.floats.resize(terms.size() * stride_);
  DistanceRows(vocabulary_.BagOf(terms),
               std::span(positions).first(terms.size()), query_.packed(),
               stride_, workspace.floats.data());

  const auto scale = static_cast<float>((1 - 2 * kDistanceError) / step_);
  const int stride = stride_;
  const std::lock_guard lock(mutex_);
  for (size_t k = 0; k < terms.size(); ++k) {
    const std::atomic_ref row_of(storage_->row_of.data()[terms[k]]);
    // Another thread may have been quicker.
    if (row_of.load(std::memory_order_relaxed) != kNoRow) continue;
    uint8_t* const row = rows_ + size_t{next_row_} * stride;
    QuantizeRow(&workspace.floats[k * stride], scale, stride, row);
    std::fill(row + query_.vector_points(), row + stride, axis_cost_);
    if (const int own = query_.ColumnOf(terms[k]); own >= 0)
      row[own] = kMaxQuantized;
    storage_->row_potentials.data()[next_row_] = Reduce(row);
    row_of.store(next_row_, std::memory_order_release);
    ++next_row_;
  }
}

void QuantizedTable::FindMinima(std::span<TermId> terms,
                                Workspace& workspace) const {
  for (TermId& term : terms) term = RowOf(term);
  workspace.column_minima.resize(stride_);
  ColumnMinima(rows_, stride_, terms, workspace.column_minima.data());
}

absl::Status QuantizedTable::FillCosts(const Bag& document,
                                       Workspace& workspace, Job& job) const {
  Pair& pair = workspace.pair;
  RETURN_IF_ERROR(pair.AllocateCosts(job, step_));
  PrepareRows(std::span(document.terms, document.size), workspace);
  for (const int point : pair.rows()) PrefetchRow(document.terms[point]);
  for (size_t r = 0; r < pair.rows().size(); ++r) {
    const TermId term = document.terms[pair.rows()[r]];
    RestoreRow(reduced_costs(term), column_potentials_.data(),
               row_potential(term), stride_,
               pair.problem().costs.row(static_cast<int>(r)));
  }
  pair.FinishCosts();
  return absl::OkStatus();
}

}  // namespace barrow
