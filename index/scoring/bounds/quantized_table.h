#ifndef BARROW_INDEX_SCORING_BOUNDS_QUANTIZED_TABLE_H_
#define BARROW_INDEX_SCORING_BOUNDS_QUANTIZED_TABLE_H_

#include <cstdint>
#include <memory>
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
// vocabulary to each query term. It bounds the query's distance to any document
// without touching a vector. quantized_table.cc explains how. Immutable, and so
// thread-safe.
class QuantizedTable {
 public:
  // Requires a generation that has a grid. `query` must outlive the table.
  static absl::StatusOr<std::unique_ptr<QuantizedTable>> Build(
      const Snapshot& snapshot, const Query& query, Job& job);

  // False if the rows of reduced costs did not fit the job's memory.
  bool has_rows() const { return rows_ != nullptr; }

  // Returns a lower bound on W1 to the document, for one look-up for each of
  // its terms. Requires a balanced metric.
  double ScanBound(const Segment& segment, uint32_t document) const;

  // Returns a lower bound on W1 that is, but for rounding, at least
  // ScanBound()'s, for one row read for each of the document's terms. Requires
  // has_rows() and a balanced metric.
  double ColumnBound(const Segment& segment, uint32_t document,
                     Workspace& workspace) const;

  // Returns the column bound under any metric. Requires has_rows(), and that
  // `workspace.pair` is set to `document` and is not trivial.
  double ColumnBound(const Bag& document, Workspace& workspace) const;

  // Gives `workspace.pair` the table's costs, in steps, which are not above the
  // true ones. Requires has_rows(), and that the pair is set to `document` and
  // is not trivial. Fails if the costs do not fit the job's memory.
  absl::Status FillCosts(const Bag& document, Workspace& workspace,
                         Job& job) const;

  // The column potentials, in steps: a good start for a dual ascent on the
  // costs of FillCosts().
  const std::vector<float>& potentials() const { return column_potentials_; }

 private:
  // The arrays that are indexed by term. Later queries reuse their memory.
  struct Storage {
    static constexpr size_t kMostIdle = 4;
    static constexpr size_t kMostIdleBytes = size_t{64} << 20;
    bool Recycle() const { return rows.bytes() <= kMostIdleBytes; }

    Buffer<uint32_t> scan_entries;
    Buffer<uint8_t> row_potentials;
    Buffer<uint8_t> rows;
  };

  QuantizedTable(const Query& query, double step, std::vector<uint8_t> offsets);

  // The steps of Build(), in order.
  void ReserveRowsIfTheyFit(size_t padded_terms, Job& job);
  absl::Status Fill(const Snapshot& snapshot, uint8_t cap, Job& job);
  void AddQueryToScanEntries(TermId vocabulary_size);

  // Sets `workspace.column_minima` to each column's least reduced cost over the
  // rows of `terms`.
  void FindMinima(std::span<const TermId> terms, Workspace& workspace) const;

  const Query& query_;
  const double step_;  // The distance that one quantized unit stands for.
  const std::vector<uint8_t> offsets_;
  std::vector<float> column_potentials_;  // Minus the offsets.
  double mean_offset_ = 0;                // Weighted by the query's masses.
  Reservation reservation_;               // For the rows.
  Borrowed<Storage> storage_;
  uint8_t* rows_ = nullptr;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_QUANTIZED_TABLE_H_
