// The scan of W1 sums mass times row potential over a document's terms. To read
// only some of the postings, it lowers all potentials to one *ceiling* U, which
// keeps them feasible. Masses sum to 1, so then
//
//   Σ mass[t] min(u[t], U) = U - Σ mass[t] depth[t],
//
// where depth[t] = max(U - u[t], 0). Only terms that are near the query lie
// below the ceiling, and only their postings are read. All axes have one
// potential, and a segment knows each document's mass on them, so they lose
// nothing. Last, the postings of the query's own terms give the correction for
// shared mass.

#include "index/scoring/bounds/dual_scan.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "index/kernels/table_rows.h"

namespace barrow {
namespace {

// The ceiling is above about this share of the mass of ten thousand documents.
// Among more, a smaller share of them survives, and a looser bound will do.
constexpr double kShareBelowCeiling = 0.75;
constexpr double kShareLessForTenfold = 0.17;
constexpr double kLeastShareBelowCeiling = 0.35;
constexpr double kTenThousand = 1e4;
// Postings are quicker unless fewer than one document in this many is wanted.
constexpr size_t kSparsestForDualPostings = 4;
// Depths are summed as integers, in this many parts of a step.
constexpr float kPartsOfStep = 16;
// Rounds a float product up.
constexpr float kProductRounding = 1 + 0x1p-20F;
// Lists are asked for so many ahead of their use.
constexpr size_t kListsAhead = 12;
// Within a list, postings are asked for so many ahead.
constexpr size_t kPostingsAhead = 512;
constexpr size_t kPostingsAtOnce = 4;
// Where lists are shorter on average, starting them costs more than is saved.
constexpr size_t kShortestMeanList = 32;

// The lists of axes are never read, and so do not count.
bool HasLongLists(const Segment& segment, TermId vector_terms) {
  if (segment.postings().blocks().empty()) return false;
  const Postings::Block& block = segment.postings().blocks()[0];
  const size_t lists = block.ListsBefore(vector_terms);
  return block.starts[lists] >= kShortestMeanList * lists;
}

int ChooseCeiling(const Snapshot& snapshot, const QuantizedTable& table) {
  std::vector<uint8_t> potentials;
  for (const TermId term : snapshot.generation().sample())
    potentials.push_back(table.ScanPotential(term));
  // A shard meets the threshold of the whole collection, whose size only the
  // generation knows.
  const auto documents =
      std::max(static_cast<double>(snapshot.size()),
               static_cast<double>(snapshot.generation().facts().documents));
  const double tenfolds = std::log10(std::max(1.0, documents / kTenThousand));
  const double share =
      std::max(kShareBelowCeiling - tenfolds * kShareLessForTenfold,
               kLeastShareBelowCeiling);
  const auto place =
      potentials.begin() +
      static_cast<ptrdiff_t>(share * static_cast<double>(potentials.size()));
  std::ranges::nth_element(potentials, place);
  return *place;
}

// Adds `depth` to the sum of each document of the list, or `depth` times its
// count.
template <bool kTimesCount>
void AddDepth(std::span<const Postings::Posting> list, uint32_t depth,
              uint32_t* sums) {
  const auto add = [depth, sums](Postings::Posting posting) {
    sums[posting.document()] += kTimesCount ? depth * posting.count() : depth;
  };
  size_t k = 0;
  for (; k + kPostingsAtOnce <= list.size(); k += kPostingsAtOnce) {
    __builtin_prefetch(list.data() + k + kPostingsAhead);
    for (size_t next = 0; next < kPostingsAtOnce; ++next) add(list[k + next]);
  }
  for (; k < list.size(); ++k) add(list[k]);
}

class DualScan final : public Bound {
 public:
  DualScan(const Snapshot& snapshot,
           std::shared_ptr<const QuantizedTable> table,
           std::shared_ptr<const ScanSums> sums)
      : snapshot_(snapshot),
        table_(std::move(table)),
        sums_(std::move(sums)),
        counts_matter_(snapshot.rule().kind != WeightRule::kUniform),
        ceiling_(ChooseCeiling(snapshot, *table_)) {
    const bool has_long_lists =
        std::ranges::any_of(snapshot.parts(), [&](const Snapshot::Part& part) {
          return HasLongLists(*part.segment,
                              snapshot.vocabulary().vector_terms());
        });
    if (!has_long_lists) return;
    TabulateDepths();
    ListOwnTerms();
  }

  const char* name() const override { return "scan"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& /*workspace*/) const override {
    const Segment& segment = snapshot_.segment(block[0]);
    for (size_t k = 0; k < block.size(); ++k) {
      segment.Prefetch(
          block[std::min(k + kPrefetchDistance, block.size() - 1)].document);
      block[k].score = sums_->Of(segment, block[k].document);
    }
    return absl::OkStatus();
  }

  bool ReadsPostings(uint32_t number, size_t candidates) const override {
    const Segment& segment = *snapshot_.parts()[number].segment;
    const std::vector<Postings::Block>& blocks = segment.postings().blocks();
    const auto summable = [&](const Postings::Block& block) {
      return block.largest_length <= longest_summable_;
    };
    return HasLongLists(segment, snapshot_.vocabulary().vector_terms()) &&
           candidates * kSparsestForDualPostings >= segment.size() &&
           FitsFloats(table_->step()) && std::ranges::all_of(blocks, summable);
  }

  void ScorePostings(uint32_t segment, size_t number, std::span<float> bounds,
                     Workspace& workspace) const override {
    const Postings::Block& block =
        snapshot_.parts()[segment].segment->postings().blocks()[number];
    SumDepths(block, workspace);
    // Until the last loop, `bounds` holds the corrections, in steps.
    SumCorrections(block, bounds);

    const int parts = block.MostPostings(own_terms_.size());
    const auto top = static_cast<float>(ceiling_ - sums_->mean_offset() -
                                        ScanRounding(parts));
    const auto axis_height =
        static_cast<float>(table_->axis_potential() - ceiling_);
    const auto step = static_cast<float>(table_->step());
    const uint32_t* const sums = workspace.sums.data();
    for (size_t d = 0; d < bounds.size(); ++d) {
      const auto sum = static_cast<float>(static_cast<int32_t>(sums[d]));
      const float depth = sum * block.inverse_weights[d] / kPartsOfStep;
      const float steps =
          top + block.axis_masses[d] * axis_height - depth - bounds[d];
      bounds[d] = std::max(steps, 0.F) * step;
    }
  }

 private:
  // A term of the query.
  struct OwnTerm {
    MassOfCount mass_of;
    float query_mass;
    float correction;  // In steps, for each unit of shared mass.
  };

  void TabulateDepths() {
    const std::span<const uint8_t> potentials = table_->scan_potentials();
    depths_.resize(potentials.size());
    uint32_t deepest = 0;
    for (TermId term = 0; term < potentials.size(); ++term) {
      const auto depth =
          static_cast<float>(std::max(ceiling_ - potentials[term], 0));
      const float weight_of_one =
          MassOfCount(snapshot_.rule(), snapshot_.vocabulary().idf(term))(1, 1);
      const float parts =
          depth * weight_of_one * (kPartsOfStep * kProductRounding);
      depths_[term] = static_cast<int32_t>(parts) + (depth > 0 ? 1 : 0);
      deepest = std::max(deepest, depths_[term]);
    }
    longest_summable_ = INT32_MAX / (deepest + 1.0);
  }

  void ListOwnTerms() {
    const Query& query = table_->query();
    own_terms_ = query.TermsBelow(snapshot_.vocabulary().size());
    for (const TermId term : own_terms_) {
      const int j = query.ColumnOf(term);
      // Shared mass is taken off at the potential at which it was counted.
      const int potential = table_->ScanPotential(term);
      const int counted =
          query.bag().is_axis(j) ? potential : std::min(potential, ceiling_);
      const int offset = table_->offsets()[query.MergedColumn(j)];
      own_.push_back(
          {MassOfCount(snapshot_.rule(), snapshot_.vocabulary().idf(term)),
           static_cast<float>(query.masses()[j]),
           static_cast<float>(std::max(counted - offset, 0))});
    }
  }

  // Sets `workspace.sums` to each document's sum of weight times depth.
  void SumDepths(const Postings::Block& block, Workspace& workspace) const {
    // Whether a term is below the ceiling cannot be predicted, so this loop
    // takes no branch.
    const size_t vector_terms = block.ListsBefore(depths_.size());
    workspace.places.resize(vector_terms + kListsAhead + 1);
    int* const lists = workspace.places.data();
    size_t count = 0;
    for (size_t k = 0; k < vector_terms; ++k) {
      lists[count] = static_cast<int>(k);
      count += depths_[block.terms[k]] > 0 ? 1 : 0;
    }
    std::fill_n(lists + count, kListsAhead, 0);

    workspace.sums.assign(block.inverse_weights.size(), 0);
    uint32_t* const sums = workspace.sums.data();
    for (size_t k = 0; k < count; ++k) {
      __builtin_prefetch(block.postings.data() +
                         block.starts[lists[k + kListsAhead]]);
      const uint32_t depth = depths_[block.terms[lists[k]]];
      if (counts_matter_) {
        AddDepth<true>(block.list(lists[k]), depth, sums);
      } else {
        AddDepth<false>(block.list(lists[k]), depth, sums);
      }
    }
  }

  void SumCorrections(const Postings::Block& block,
                      std::span<float> corrections) const {
    std::ranges::fill(corrections, 0);
    std::vector<std::span<const Postings::Posting>> lists;
    block.Find(own_terms_, lists);
    for (size_t k = 0; k < lists.size(); ++k) {
      const OwnTerm own = own_[k];
      // The parts of a count share no less with the query than the whole does.
      for (const Postings::Posting posting : lists[k]) {
        const float mass = own.mass_of(
            posting.count(), block.inverse_weights[posting.document()]);
        corrections[posting.document()] +=
            std::min(mass, own.query_mass) * own.correction;
      }
    }
  }

  const Snapshot& snapshot_;
  const std::shared_ptr<const QuantizedTable> table_;
  const std::shared_ptr<const ScanSums> sums_;
  const bool counts_matter_;
  const int ceiling_;
  // For each term but the axes: its depth times the weight of one count, in
  // parts of a step, rounded up.
  std::vector<uint32_t> depths_;
  // A document with more counts could overflow its sum.
  double longest_summable_ = 0;
  std::vector<TermId> own_terms_;  // Ascending.
  std::vector<OwnTerm> own_;
};

}  // namespace

std::unique_ptr<Bound> MakeDualScan(const Snapshot& snapshot,
                                    std::shared_ptr<const QuantizedTable> table,
                                    std::shared_ptr<const ScanSums> sums) {
  return std::make_unique<DualScan>(snapshot, std::move(table),
                                    std::move(sums));
}

}  // namespace barrow
