#include "index/scoring/estimators/tree_scorer.h"

#include <algorithm>
#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// With fewer than one document in this many to score, each is sorted anew.
constexpr size_t kSparsestForTree = 64;
// Documents for each task of the pool, and between looks at the deadline.
constexpr size_t kDocumentsPerCheck = 32;

}  // namespace

absl::StatusOr<std::shared_ptr<const Tree>> TreeFor(const QueryContext& context,
                                                    const TreeSpec& spec) {
  const Snapshot& snapshot = context.snapshot;
  if (snapshot.has_terms())
    return snapshot.generation().GetTree(spec, context.job);

  // Free vectors: build a tree over the points of both sides.
  std::vector<float> vectors;
  for (const Bag* bag : {&context.query.bag(), context.only})
    vectors.insert(vectors.end(), bag->point(0), bag->point(bag->size));
  const Bag points{.size = context.query.size() + context.only->size,
                   .dimension = context.only->dimension,
                   .vectors = vectors.data()};
  const uint64_t seed = snapshot.generation().facts().seed;
  ASSIGN_OR_RETURN(Tree tree, Tree::Build(points, spec, seed, context.job));
  return std::make_shared<const Tree>(std::move(tree));
}

void LayOutOnTree(const Tree& tree, const Bag& bag, const WeightRule& rule,
                  bool unit_mass, std::span<const uint32_t> order,
                  Workspace& workspace) {
  const double total = bag.Weigh(rule, workspace.weights);
  const double scale = unit_mass ? 1 / total : 1;
  workspace.points.resize(bag.size);
  LinePoint* const points = workspace.points.data();
  const double* const weights = workspace.weights.data();
  for (int k = 0; k < bag.size; ++k) {
    const int i = order.empty() ? k : static_cast<int>(order[k]);
    points[k] = {tree.Key(bag, i), weights[i] * scale, i};
  }
  if (order.empty()) SortByKey(workspace.points);
}

TreeScorer::TreeScorer(QueryContext& context, std::shared_ptr<const Tree> tree)
    : Scorer(context), tree_(std::move(tree)) {
  const double scale =
      query().cost_model().balanced() ? 1 / query().total_weight() : 1;
  for (int j = 0; j < query().size(); ++j) {
    const uint64_t key = tree_->Key(query().bag(), j);
    sources_.push_back({key, query().weights()[j] * scale, j});
  }
  SortByKey(sources_);
}

void TreeScorer::LayOut(const Bag& document, std::span<const uint32_t> order,
                        Workspace& workspace) const {
  LayOutOnTree(*tree_, document, query().document_rule(),
               query().cost_model().balanced(), order, workspace);
}

absl::StatusOr<double> TreeScorer::Score(const Bag& document,
                                         Workspace& workspace) const {
  LayOut(document, {}, workspace);
  return Match(document, workspace);
}

absl::StatusOr<TreeScorer::LeafOrders> TreeScorer::OrdersOf(
    const Segment& segment) const {
  const Borrowed<Workspace> workspace;
  LeafOrders orders;
  orders.values.reserve(segment.points());
  for (uint32_t document = 0; document < segment.size(); ++document) {
    if (document % kDocumentsPerCheck == 0)
      RETURN_IF_ERROR(context().job.Check());
    LayOut(segment.bag(document, context().snapshot.vocabulary()), {},
           *workspace);
    for (const LinePoint& point : workspace->points)
      orders.values.push_back(point.index);
  }
  return orders;
}

absl::Status TreeScorer::ScoreInOrder(const LeafOrders& orders,
                                      std::span<Candidate> block) const {
  const Snapshot& snapshot = context().snapshot;
  const Borrowed<Workspace> workspace;
  for (Candidate& candidate : block) {
    const Bag document = snapshot.bag(candidate);
    const size_t first = snapshot.segment(candidate).offset(candidate.document);
    LayOut(document, std::span(orders.values).subspan(first, document.size),
           *workspace);
    ASSIGN_OR_RETURN(candidate.score, Match(document, *workspace));
  }
  return absl::OkStatus();
}

absl::Status TreeScorer::ScoreAll(const DocSet& candidates,
                                  ScoreSink sink) const {
  const Snapshot& snapshot = context().snapshot;
  if (candidates.size() * kSparsestForTree < snapshot.size())
    return Scorer::ScoreAll(candidates, sink);
  const IndexRecipe<LeafOrders> recipe{
      "leaf orders " + tree_->spec().key(),
      [](const Segment& segment) {
        return segment.points() * sizeof(uint32_t);
      },
      [&](const Segment& segment) { return OrdersOf(segment); }};
  ASSIGN_OR_RETURN(
      const SegmentIndexes<LeafOrders> orders,
      GetSegmentIndexes(snapshot, candidates, recipe, context().job));
  return candidates.ForEachBlock(kDocumentsPerCheck, context().job,
                                 [&](std::span<Candidate> block, size_t) {
                                   const LeafOrders* own =
                                       orders[block[0].segment].get();
                                   if (own != nullptr) {
                                     RETURN_IF_ERROR(ScoreInOrder(*own, block));
                                   } else {
                                     RETURN_IF_ERROR(ScoreOneByOne(block));
                                   }
                                   sink(block);
                                   return absl::OkStatus();
                                 });
}

}  // namespace barrow
