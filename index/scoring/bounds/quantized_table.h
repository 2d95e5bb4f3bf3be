#ifndef BARROW_INDEX_SCORING_BOUNDS_QUANTIZED_TABLE_H_
#define BARROW_INDEX_SCORING_BOUNDS_QUANTIZED_TABLE_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/buffer.h"
#include "index/segment/snapshot.h"
#include "index/transport/query.h"
#include "index/transport/workspace.h"

namespace barrow {

// For one query, a one-byte lower bound on the distance from each term of the
// vocabulary to each query term. Bounds on the query's distance to a document
// come from it without touching a vector. quantized_table.cc explains its
// layout. Thread-safe.
class QuantizedTable {
 public:
  enum Offsets : uint8_t {
    // For the dual bounds. Costs are capped as the metric caps them.
    kForTypicalDocument,
    // A row potential is then the distance to the nearest query term.
    kZero,
  };

  // Requires a generation that has a grid. `query` must outlive the table.
  static absl::StatusOr<std::unique_ptr<QuantizedTable>> Build(
      const Snapshot& snapshot, const Query& query, Offsets offsets, Job& job);

  const Query& query() const { return query_; }
  // The distance that one quantized unit stands for.
  double step() const { return step_; }
  // The quantized distance of an axis from any other term.
  uint8_t axis_cost() const { return axis_cost_; }
  // These two are by merged column of the query.
  const std::vector<uint8_t>& offsets() const { return offsets_; }
  const std::vector<float>& column_potentials() const {
    return column_potentials_;
  }

  // The row potentials that are known at once, for the terms that are not axes.
  // They may be read up to the next multiple of kTermBlock.
  std::span<const uint8_t> scan_potentials() const {
    return {storage_->scan_potentials.data(), vector_terms_};
  }
  uint8_t ScanPotential(TermId term) const {
    return storage_->scan_potentials.data()[Merged(term)];
  }
  uint8_t axis_potential() const { return ScanPotential(vector_terms_); }

  // False if the rows of reduced costs did not fit the job's memory.
  bool has_rows() const { return rows_ != nullptr; }
  // Whether the term has a row without a call of PrepareRows().
  bool HasRowAtOnce(TermId term) const { return has_rows() && !InTail(term); }
  // Computes those rows of the terms that are missing. Requires has_rows().
  void PrepareRows(std::span<const TermId> terms, Workspace& workspace) const;

  // The next four require that the terms have their rows.

  // It may be above the scan's.
  uint8_t row_potential(TermId term) const {
    return storage_->row_potentials.data()[RowOf(term)];
  }
  const uint8_t* reduced_costs(TermId term) const {
    return rows_ + size_t{RowOf(term)} * stride_;
  }
  // Asks the processor for the row's two ends, ahead of its use.
  void PrefetchRow(TermId term) const {
    __builtin_prefetch(reduced_costs(term));
    __builtin_prefetch(reduced_costs(term) + stride_ - 1);
  }
  // Sets `workspace.column_minima` to each column's least reduced cost over the
  // rows of `terms`, which it overwrites.
  void FindMinima(std::span<TermId> terms, Workspace& workspace) const;

  // Gives `workspace.pair` the table's costs, in steps, which are not above the
  // true ones. Requires has_rows(), and that the pair is set to `document` and
  // is not trivial. Fails if the costs do not fit the job's memory.
  absl::Status FillCosts(const Bag& document, Workspace& workspace,
                         Job& job) const;

 private:
  // Later queries reuse its memory.
  struct Storage {
    static constexpr size_t kMostIdle = 4;
    static constexpr size_t kMostIdleBytes = size_t{64} << 20;
    bool Recycle() const { return rows.bytes() <= kMostIdleBytes; }

    // By term, with one more entry for all axes:
    Buffer<uint8_t> scan_potentials;
    Buffer<uint32_t> row_of;  // In the tail, it is read and set atomically.
    // By row:
    Buffer<uint8_t> row_potentials;
    Buffer<uint8_t> rows;
  };

  QuantizedTable(const Snapshot& snapshot, const Query& query, uint8_t cap,
                 std::vector<uint8_t> offsets);

  // The steps of Build(), in order.
  void ReserveRowsIfTheyFit(size_t padded_terms, Job& job);
  absl::Status Fill(size_t padded_terms, Job& job);
  void FillTile(const TermGrid::Tile& tile, const uint8_t* axis_column);
  void FillAxisRow();
  void NumberRows();

  TermId Merged(TermId term) const { return std::min(term, vector_terms_); }
  uint32_t RowOf(TermId term) const {
    return storage_->row_of.data()[Merged(term)];
  }
  bool InTail(TermId term) const {
    return term - grid_.tail_begin() < grid_.tail_size();
  }
  // Requires a term outside the tail.
  size_t RowAtOnce(size_t term) const {
    return term < grid_.tail_begin() ? term : term - grid_.tail_size();
  }
  void ComputeRows(std::span<const TermId> terms, Workspace& workspace) const;
  // Turns quantized distances into reduced costs, and returns the potential.
  uint8_t Reduce(uint8_t* row) const;

  const Vocabulary& vocabulary_;
  const TermGrid& grid_;
  const Query& query_;
  const int stride_;
  const TermId vector_terms_;
  const double step_;
  const uint8_t cap_;
  const uint8_t axis_cost_;
  const std::vector<uint8_t> offsets_;
  std::vector<float> column_potentials_;  // Minus the offsets.
  Reservation reservation_;               // For the rows.
  Borrowed<Storage> storage_;
  uint8_t* rows_ = nullptr;
  mutable std::mutex mutex_;       // Held while rows of the tail are stored.
  mutable uint32_t next_row_ = 0;  // Guarded by mutex_.
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_QUANTIZED_TABLE_H_
