#ifndef BARROW_INDEX_SCORING_BOUNDS_LEVEL_TABLE_H_
#define BARROW_INDEX_SCORING_BOUNDS_LEVEL_TABLE_H_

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

// For one query, an 8-bit lower bound on the distance from each term in use to
// each query term, split as least[term] - lift[column] + row[term][column].
//
// The first two parts are dual potentials that are feasible for every document.
// The lifts come from transporting the query to a typical document, so they fit
// most documents well. All bounds apply to what is left once shared mass is
// cancelled. Immutable.
class LevelTable {
 public:
  // The snapshot's generation must have a grid. Both arguments must outlive the
  // table. Rows are left out when they do not fit the job's memory.
  static absl::StatusOr<std::unique_ptr<LevelTable>> Build(
      const Snapshot& snapshot, const Query& query, Job& job);

  // The bound of those two potentials. Only for a balanced metric.
  double ScanBound(const Segment& segment, uint32_t document) const;

  bool has_rows() const { return rows_ != nullptr; }

  // The rest need rows. This raises each column's potential as far as the
  // document's terms allow. Only for a balanced metric.
  double ColumnBound(const Segment& segment, uint32_t document,
                     Workspace& workspace) const;

  // These two take any metric, and need `workspace.pair` set to `document`, not
  // trivial.
  double ColumnBound(const Bag& document, Workspace& workspace) const;
  absl::Status FillCosts(const Bag& document, Workspace& workspace,
                         Job& job) const;
  // The columns' potentials, in the unit of those costs.
  const std::vector<float>& potentials() const { return potentials_; }

 private:
  struct Storage {
    static constexpr size_t kMostIdle = 4;
    bool Recycle() const { return rows.bytes() <= size_t{64} << 20; }

    Buffer<uint32_t> entries;
    Buffer<uint8_t> least;
    Buffer<uint8_t> rows;
  };

  LevelTable(const Query& query, double step) : query_(query), step_(step) {}
  absl::Status ChooseLifts(const Snapshot& snapshot, float cap, Job& job);
  absl::Status Fill(const Snapshot& snapshot, uint8_t cap, Job& job);

  // Sets `workspace.levels` to the least of each column over `terms`.
  void FindMinima(std::span<const TermId> terms, Workspace& workspace) const;

  const Query& query_;
  const double step_;
  std::vector<uint8_t> lifts_;
  std::vector<float> potentials_;  // Minus the lifts.
  double lifted_mass_ = 0;
  Reservation reservation_;
  Borrowed<Storage> storage_;
  uint8_t* rows_ = nullptr;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_LEVEL_TABLE_H_
