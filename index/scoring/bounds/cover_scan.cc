// The scan of `cover` works as MaxScore does for BM25 (Turtle and Flood, 1995):
// it grants every document what the weak matches could give, and reads only the
// postings of the strong ones.
//
// Each query term j has a *radius*, and every document is granted the saving
// s[j] of a move that long, on all of the term's mass w[j]. A document term t
// inside a radius *gains* what it saves beyond that:
//
//   gain[t] = max over j of (saving(t, j) - s[j]), or 0
//   savings <= Σ w[j] s[j] + Σ mass[t] gain[t]
//
// This is the dual of the transport problem, so it holds for any radii. A wider
// one gives a tighter bound, and more postings to read.

#include "index/scoring/bounds/cover_scan.h"

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "index/kernels/table_rows.h"
#include "index/scoring/bounds/cover_bound.h"
#include "index/scoring/bounds/cover_prices.h"

namespace barrow {
namespace {

// A radius takes in neighbours until they have this many postings for each
// document.
constexpr double kPostingsPerDocument = 0.2;
// Postings are quicker unless fewer than one document in this many is wanted.
constexpr size_t kSparsestForCoverPostings = 64;
// Each float operation of a sum errs by at most this share of the sum.
constexpr double kFloatRounding = FLT_EPSILON;
constexpr int kRoundingsOfOnePart = 8;
// Keeps a gain from being rounded to nothing, which would settle a document.
constexpr double kLeastGain = 1e-20;

std::vector<TermId> NeighboursOfAny(const QuantizedTable& table, int far) {
  const std::span<const uint8_t> distances = table.scan_potentials();
  std::vector<TermId> terms(distances.size());
  terms.resize(FindBelow(distances.data(), static_cast<int>(distances.size()),
                         far, terms.data()));
  return terms;
}

// Returns the radius of each merged column, in steps.
std::vector<uint8_t> ChooseRadii(const QuantizedTable& table,
                                 const Vocabulary& vocabulary,
                                 std::span<const TermId> neighbours, int far) {
  const int columns = table.query().merged_size();
  std::vector<uint8_t> radii(columns, far);
  if (!table.has_rows()) return radii;
  // For each column and distance, the postings for each document.
  std::vector<std::array<float, kMaxQuantized + 1>> postings(columns);
  for (const TermId term : neighbours) {
    // The others are rare.
    if (!table.HasRowAtOnce(term)) continue;
    // By the definition of idf, this is the share of documents with the term.
    const float share = std::exp(-static_cast<float>(vocabulary.idf(term)));
    const uint8_t* reduced = table.reduced_costs(term);
    const int nearest = table.row_potential(term);
    for (int j = 0; j < columns; ++j)
      postings[j][nearest + reduced[j]] += share;
  }

  for (size_t j = 0; j < postings.size(); ++j) {
    double inside = 0;
    for (int radius = 0; radius < radii[j]; ++radius) {
      inside += postings[j][radius];
      if (inside > kPostingsPerDocument) radii[j] = radius;
    }
  }
  return radii;
}

// How far the term lies inside a radius, at most, in steps.
int DepthOf(TermId term, const QuantizedTable& table,
            std::span<const uint8_t> radii, int widest) {
  const int nearest = table.ScanPotential(term);
  if (nearest >= widest) return 0;
  if (!table.HasRowAtOnce(term)) return widest - nearest;
  const uint8_t* reduced = table.reduced_costs(term);
  int depth = 0;
  for (size_t j = 0; j < radii.size(); ++j)
    depth = std::max(depth, radii[j] - reduced[j] - nearest);
  return depth;
}

class CoverScan final : public Bound {
 public:
  CoverScan(const Snapshot& snapshot, const QuantizedTable& table)
      : snapshot_(snapshot),
        query_(table.query()),
        uncovered_(UncoveredCost(query_)) {
    if (uncovered_ == 0) return;
    const CoverPrices prices(table);
    const std::vector<TermId> neighbours = NeighboursOfAny(table, prices.far());
    const std::vector<uint8_t> radii =
        ChooseRadii(table, snapshot.vocabulary(), neighbours, prices.far());
    const int widest = std::ranges::max(radii);
    for (const TermId term : neighbours)
      AddGain(term, DepthOf(term, table, radii, widest) * table.step());
    for (int j = 0; j < query_.size(); ++j) {
      const double granted = prices.Saving(radii[query_.MergedColumn(j)]);
      granted_ += query_.weights()[j] * granted / uncovered_;
      const TermId own = query_.bag().terms[j];
      if (own < snapshot.vocabulary().size())
        AddGain(own, prices.price() - granted);
    }
    for (auto& [term, gain] : gain_of_) {
      terms_.push_back(term);
      // Postings and Bag::Weigh() know nothing of the query's repeats.
      if (const int j = query_.ColumnOf(term); j >= 0)
        gain *= query_.repeats(j);
    }
    std::ranges::sort(terms_);
    for (const TermId term : terms_) {
      const double gain = gain_of_[term] * snapshot.vocabulary().idf(term);
      gains_.push_back(static_cast<float>(std::max(gain, kLeastGain)));
    }
  }

  const char* name() const override { return "scan"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& workspace) const override {
    for (Candidate& candidate : block) {
      const Bag bag = snapshot_.bag(candidate);
      bag.Weigh(query_.document_rule(), workspace.weights);
      double saved = granted_;
      for (int i = 0; i < bag.size; ++i) {
        const auto found = gain_of_.find(bag.terms[i]);
        if (found != gain_of_.end())
          saved += workspace.weights[i] * found->second + kLeastGain;
      }
      const double left = saved == 0 ? 1 : 1 - CoverPrices::kRounding - saved;
      candidate.score = std::max(0.0, left) * uncovered_;
    }
    return absl::OkStatus();
  }

  bool ReadsPostings(uint32_t number, size_t candidates) const override {
    const Segment& segment = *snapshot_.parts()[number].segment;
    return FitsFloats(uncovered_) && !segment.postings().blocks().empty() &&
           candidates * kSparsestForCoverPostings >= segment.size();
  }

  void ScorePostings(uint32_t segment, size_t number, std::span<float> bounds,
                     Workspace& /*workspace*/) const override {
    const Postings::Block& block =
        snapshot_.parts()[segment].segment->postings().blocks()[number];
    // Until the last loop, `bounds` holds the gains.
    std::ranges::fill(bounds, 0);
    std::vector<std::span<const Postings::Posting>> lists;
    block.Find(terms_, lists);
    for (size_t k = 0; k < lists.size(); ++k) {
      const float gain = gains_[k];
      // BM25's weight is concave in the count, so the parts of a count weigh no
      // less than the whole.
      for (const Postings::Posting posting : lists[k]) {
        const auto count = static_cast<float>(posting.count());
        bounds[posting.document()] +=
            gain * count / (count + block.dampings[posting.document()]);
      }
    }

    const double rounding =
        (block.MostPostings(lists.size()) + kRoundingsOfOnePart) *
        kFloatRounding;
    const auto ceiling = static_cast<float>(1 - granted_ - rounding);
    const auto uncovered = static_cast<float>(uncovered_);
    const float without_gain =
        granted_ == 0 ? kSettledBound : std::max(0.F, ceiling) * uncovered;
    for (float& bound : bounds) {
      const float with_gain = std::max(0.F, ceiling - bound) * uncovered;
      bound = bound == 0 ? without_gain : with_gain;
    }
  }

 private:
  void AddGain(TermId term, double gain) {
    if (gain <= 0) return;
    double& most = gain_of_[term];
    most = std::max(most, gain / uncovered_);
  }

  const Snapshot& snapshot_;
  const Query& query_;
  const double uncovered_;
  // Savings and gains are shares of `uncovered_`.
  double granted_ = 0;
  absl::flat_hash_map<TermId, double> gain_of_;
  // The same, in ascending order, with each gain times the term's idf.
  std::vector<TermId> terms_;
  std::vector<float> gains_;
};

}  // namespace

std::unique_ptr<Bound> MakeCoverScan(const Snapshot& snapshot,
                                     const QuantizedTable& table) {
  return std::make_unique<CoverScan>(snapshot, table);
}

}  // namespace barrow
