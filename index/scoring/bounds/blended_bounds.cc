#include "index/scoring/bounds/blended_bounds.h"

#include <utility>
#include <vector>

#include "base/status.h"
#include "index/scoring/bounds/dense_index.h"
#include "index/segment/segment_indexes.h"

namespace barrow {
namespace {

// Postings come with the cosines of all documents, which pays unless fewer than
// one in this many is wanted.
constexpr size_t kSparsestForAllCosines = 12;

class BlendedScan final : public Bound {
 public:
  BlendedScan(const Comparison& comparison, const Blend& blend,
              std::unique_ptr<Bound> words, SegmentIndexes<DenseIndex> indexes)
      : snapshot_(comparison.snapshot),
        blend_(blend),
        words_(std::move(words)),
        probe_(comparison.query.dense()),
        indexes_(std::move(indexes)) {}

  const char* name() const override { return "scan"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& workspace) const override {
    if (words_ != nullptr)
      RETURN_IF_ERROR(words_->Score(block, kInfinity, workspace));
    std::vector<double>& cosines = workspace.weights;
    cosines.resize(block.size());
    BoundCosines(block, cosines);
    for (size_t k = 0; k < block.size(); ++k) {
      const double cost = words_ != nullptr ? block[k].score : 0;
      block[k].score = blend_.Distance(cost, cosines[k]);
    }
    return absl::OkStatus();
  }

  bool ReadsPostings(uint32_t segment, size_t candidates) const override {
    if (words_ == nullptr || !words_->ReadsPostings(segment, candidates))
      return false;
    const size_t size = snapshot_.parts()[segment].segment->size();
    return blend_.dense_weight() == 0 ||
           candidates * kSparsestForAllCosines >= size;
  }

  void ScorePostings(uint32_t segment, size_t block, std::span<float> bounds,
                     Workspace& workspace) const override {
    words_->ScorePostings(segment, block, bounds, workspace);
    const bool has_cosines = blend_.dense_weight() > 0;
    std::vector<double>& cosines = workspace.weights;
    cosines.assign(bounds.size(), 0);
    if (has_cosines) {
      const auto first =
          static_cast<uint32_t>(block * Postings::kBlockDocuments);
      std::vector<Candidate> documents(bounds.size());
      for (uint32_t k = 0; k < documents.size(); ++k)
        documents[k] = {segment, first + k};
      BoundCosines(documents, cosines);
    }
    for (size_t k = 0; k < bounds.size(); ++k) {
      // A settled cost is infinite, and so counts as that of matching nothing.
      if (has_cosines || bounds[k] != kSettledBound)
        bounds[k] = FloatBelow(blend_.Distance(bounds[k], cosines[k]));
    }
  }

 private:
  void BoundCosines(std::span<const Candidate> block,
                    std::span<double> cosines) const {
    if (const auto& index = indexes_[block[0].segment]; index != nullptr) {
      index->BoundCosines(probe_, block, cosines);
      return;
    }
    for (size_t k = 0; k < block.size(); ++k)
      cosines[k] = blend_.CosineWith(snapshot_.dense(block[k]));
  }

  const Snapshot& snapshot_;
  const Blend blend_;
  const std::unique_ptr<Bound> words_;
  const DenseIndex::Probe probe_;
  const SegmentIndexes<DenseIndex> indexes_;
};

class BlendedRefinement final : public Bound {
 public:
  BlendedRefinement(const Snapshot& snapshot, const Blend& blend,
                    std::unique_ptr<Bound> words)
      : snapshot_(snapshot), blend_(blend), words_(std::move(words)) {}

  const char* name() const override {
    return words_ != nullptr ? words_->name() : "cosine";
  }

  absl::Status Score(std::span<Candidate> block, double enough,
                     Workspace& workspace) const override {
    for (Candidate& candidate : block) {
      const double cosine = blend_.CosineWith(snapshot_.dense(candidate));
      ASSIGN_OR_RETURN(const double cost,
                       BoundCost(candidate, cosine, enough, workspace));
      candidate.score = blend_.Distance(cost, cosine);
    }
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<double> BoundCost(Candidate document, double cosine,
                                   double enough, Workspace& workspace) const {
    if (words_ == nullptr || snapshot_.bag(document).size == 0)
      return blend_.uncovered();
    const double enough_cost = blend_.CostBeyond(enough, cosine);
    if (enough_cost < 0) return 0.0;
    RETURN_IF_ERROR(words_->Score({&document, 1}, enough_cost, workspace));
    return document.score;
  }

  const Snapshot& snapshot_;
  const Blend blend_;
  const std::unique_ptr<Bound> words_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Bound>> MakeBlendedScan(
    const Comparison& comparison, const DocSet& candidates, const Blend& blend,
    std::unique_ptr<Bound> words) {
  SegmentIndexes<DenseIndex> indexes(comparison.snapshot.parts().size());
  if (blend.dense_weight() > 0) {
    const IndexRecipe<DenseIndex> recipe{
        "dense", DenseIndex::EstimateBytes, [&](const Segment& segment) {
          return DenseIndex::Build(segment, comparison.job);
        }};
    ASSIGN_OR_RETURN(indexes, GetSegmentIndexes(comparison.snapshot, candidates,
                                                recipe, comparison.job));
  }
  return std::make_unique<BlendedScan>(comparison, blend, std::move(words),
                                       std::move(indexes));
}

std::unique_ptr<Bound> MakeBlendedRefinement(const Comparison& comparison,
                                             const Blend& blend,
                                             std::unique_ptr<Bound> words) {
  return std::make_unique<BlendedRefinement>(comparison.snapshot, blend,
                                             std::move(words));
}

}  // namespace barrow
