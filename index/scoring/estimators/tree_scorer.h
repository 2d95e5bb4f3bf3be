#ifndef BARROW_INDEX_SCORING_ESTIMATORS_TREE_SCORER_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_TREE_SCORER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "index/scoring/estimators/estimator.h"
#include "index/segment/segment_indexes.h"
#include "index/trees/tree.h"

namespace barrow {

// Returns the generation's tree. For free vectors, builds one over the points
// of the pair, and so requires `context.only`.
absl::StatusOr<std::shared_ptr<const Tree>> TreeFor(const QueryContext& context,
                                                    const TreeSpec& spec);

// Sets `workspace.points` to the bag's leaves in order of key. `order`, if not
// empty, lists the bag's positions in that order already. With `unit_mass`,
// the masses are scaled to sum 1.
void LayOutOnTree(const Tree& tree, const Bag& bag, const WeightRule& rule,
                  bool unit_mass, std::span<const uint32_t> order,
                  Workspace& workspace);

// An estimator that matches two measures by their leaves in a tree.
class TreeScorer : public Scorer {
 public:
  TreeScorer(QueryContext& context, std::shared_ptr<const Tree> tree);

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const final;
  absl::Status ScoreAll(const DocSet& candidates, ScoreSink sink) const final;

 protected:
  // Returns the estimate for `document`, whose leaves are in
  // `workspace.points`, in order of key.
  virtual absl::StatusOr<double> Match(const Bag& document,
                                       Workspace& workspace) const = 0;

  const Tree& tree() const { return *tree_; }
  // The query's leaves, in order of key.
  std::span<const LinePoint> sources() const { return sources_; }
  // Returns a function that orders pairs of leaves by their tree distance.
  auto gap() const {
    return [&tree = *tree_](uint64_t a, uint64_t b) { return tree.Gap(a, b); };
  }

 private:
  // For each document of a segment, its positions in the order of their leaves.
  using LeafOrders = ArrayIndex<uint32_t>;

  absl::StatusOr<LeafOrders> OrdersOf(const Segment& segment) const;
  // As ScoreOneByOne(), but sorts nothing. `orders` is of the block's segment.
  absl::Status ScoreInOrder(const LeafOrders& orders,
                            std::span<Candidate> block) const;
  void LayOut(const Bag& document, std::span<const uint32_t> order,
              Workspace& workspace) const;

  const std::shared_ptr<const Tree> tree_;
  std::vector<LinePoint> sources_;
};

// As EstimatorOf(), for a Scorer that is constructed from a QueryContext, the
// tree of `spec`, and `settings`.
template <typename S, typename... Settings>
std::unique_ptr<Estimator> TreeEstimatorOf(const TreeSpec& spec,
                                           Settings... settings) {
  const auto prepare =
      [spec, settings...](
          QueryContext& context) -> absl::StatusOr<std::unique_ptr<Scorer>> {
    ASSIGN_OR_RETURN(std::shared_ptr<const Tree> tree, TreeFor(context, spec));
    return std::make_unique<S>(context, std::move(tree), settings...);
  };
  return std::make_unique<Estimator>(S::GuaranteeUnder, prepare);
}

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_TREE_SCORER_H_
