// The sieve of `cover` first matches the terms that both sides have. Then it
// lets each query term take its best savings alone, from the nearest of the
// document's other terms on, as if no other query term wanted the same mass.
// Few do, so this bound is close to the distance.

#include "index/scoring/bounds/cover_bound.h"

#include <algorithm>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/scoring/bounds/cover_prices.h"
#include "index/scoring/bounds/cover_scan.h"
#include "index/scoring/bounds/sinkhorn_bound.h"

namespace barrow {
namespace {

// Beyond this many query terms, enough of them want the same mass for Sinkhorn
// steps to be worth their time.
constexpr int kMostTermsWithoutSinkhorn = 12;

// A document's point that is a neighbour of a query's. They sort by distance.
class Match {
 public:
  static constexpr int kIndexBits = 28;

  explicit Match(uint64_t packed) : packed_(packed) {}
  static uint64_t Pack(uint64_t steps, uint64_t column, uint64_t point) {
    return (steps << kIndexBits | column) << kIndexBits | point;
  }

  int steps() const { return static_cast<int>(packed_ >> 2 * kIndexBits); }
  size_t column() const { return packed_ >> kIndexBits & kIndexMask; }
  size_t point() const { return packed_ & kIndexMask; }

 private:
  static constexpr uint64_t kIndexMask = (uint64_t{1} << kIndexBits) - 1;

  uint64_t packed_;
};

class CoverSieve final : public Bound {
 public:
  CoverSieve(const Snapshot& snapshot,
             std::shared_ptr<const QuantizedTable> table)
      : snapshot_(snapshot),
        query_(table->query()),
        prices_(*table),
        table_(std::move(table)) {}

  const char* name() const override { return "columns"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& workspace) const override {
    const Segment& segment = snapshot_.segment(block[0]);
    const double uncovered = UncoveredCost(query_);
    for (size_t k = 0; k < block.size(); ++k) {
      segment.Prefetch(
          block[std::min(k + kPrefetchDistance, block.size() - 1)].document);
      const double savings = MostSavings(snapshot_.bag(block[k]), workspace);
      block[k].score =
          savings == 0
              ? uncovered
              : std::max(0.0,
                         uncovered * (1 - CoverPrices::kRounding) - savings);
    }
    return absl::OkStatus();
  }

 private:
  // Returns 0 only if nothing can be saved.
  double MostSavings(const Bag& document, Workspace& workspace) const {
    if (document.size == 0) return 0;
    std::vector<double>& supply = workspace.weights;
    const double weight = query_.WeighDocument(document, supply);
    std::vector<double>& demand = workspace.demand;
    demand = query_.weights();

    // Any mass that moves saves this much. The rest counts what is beyond it.
    const double least = prices_.Saving(prices_.far());
    double savings = least * std::min(weight, query_.total_weight());
    bool saves = least > 0;
    for (int i = 0; i < document.size; ++i) {
      const int j = query_.ColumnOf(document.terms[i]);
      if (j < 0) continue;
      const double shared = std::min(supply[i], demand[j]);
      supply[i] -= shared;
      demand[j] -= shared;
      savings += shared * (prices_.price() - least);
      saves = true;
    }

    ListMatches(document, supply, workspace);
    for (const uint64_t packed : workspace.words) {
      const Match match(packed);
      const double moved =
          std::min(supply[match.point()], demand[match.column()]);
      demand[match.column()] -= moved;
      savings += moved * (prices_.Saving(match.steps()) - least);
      saves = true;
    }
    return saves ? std::max(savings, std::numeric_limits<double>::min()) : 0;
  }

  // Sets `workspace.words` to the matches of the points that have supply, in
  // order.
  void ListMatches(const Bag& document, std::span<const double> supply,
                   Workspace& workspace) const {
    // Whether a term is a neighbour cannot be predicted, so these loops write
    // each entry, and choose by arithmetic whether to keep it.
    const int far = prices_.far();
    workspace.places.resize(document.size + 1);
    size_t near_points = 0;
    for (int i = 0; i < document.size; ++i) {
      workspace.places[near_points] = i;
      near_points +=
          static_cast<size_t>(table_->ScanPotential(document.terms[i]) < far) &
          static_cast<size_t>(supply[i] > 0);
    }
    const auto points = std::span(workspace.places).first(near_points);
    workspace.terms.clear();
    for (const int i : points) workspace.terms.push_back(document.terms[i]);
    table_->PrepareRows(workspace.terms, workspace);

    const int columns = query_.vector_points();
    std::vector<uint64_t>& matches = workspace.words;
    size_t count = 0;
    for (const int i : points) {
      matches.resize(std::max(matches.size(), count + columns));
      const uint8_t* reduced = table_->reduced_costs(document.terms[i]);
      const int nearest = table_->row_potential(document.terms[i]);
      for (int j = 0; j < columns; ++j) {
        const int steps = nearest + reduced[j];
        matches[count] = Match::Pack(steps, j, i);
        count += steps < far ? 1 : 0;
      }
    }
    matches.resize(count);
    std::ranges::sort(matches);
  }

  const Snapshot& snapshot_;
  const Query& query_;
  const CoverPrices prices_;
  const std::shared_ptr<const QuantizedTable> table_;
};

}  // namespace

absl::StatusOr<SearchPlan> PlanCover(const Comparison& comparison) {
  const auto& [snapshot, query, job] = comparison;
  ASSIGN_OR_RETURN(
      const std::shared_ptr<const QuantizedTable> table,
      QuantizedTable::Build(snapshot, query, QuantizedTable::kZero, job));
  SearchPlan plan;
  plan.preparation = "table";
  plan.scan = MakeCoverScan(snapshot, *table);
  plan.settled_score = UncoveredCost(query);
  if (table->has_rows())
    plan.sieve = std::make_unique<CoverSieve>(snapshot, table);
  if (!table->has_rows() || query.size() > kMostTermsWithoutSinkhorn)
    plan.refine = std::make_unique<SinkhornBound>(comparison, table);
  return plan;
}

}  // namespace barrow
