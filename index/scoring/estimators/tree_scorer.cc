#include "index/scoring/estimators/tree_scorer.h"

#include <algorithm>

#include "base/status.h"
#include "index/segment/runs.h"

namespace barrow {
namespace {

// With fewer than one document in this many to score, each is sorted anew.
constexpr size_t kSparsest = 64;

}  // namespace

std::shared_ptr<const Tree> TreeFor(const QueryContext& context,
                                    const TreeSpec& spec) {
  const Snapshot& snapshot = context.snapshot;
  if (!snapshot.free())
    return snapshot.generation().GetTree(spec, snapshot.vocabulary());
  std::vector<float> vectors;
  for (const Bag* bag : {&context.query.bag(), context.only})
    vectors.insert(vectors.end(), bag->point(0), bag->point(bag->size));
  const Bag points{.size = context.query.size() + context.only->size,
                   .dimension = context.only->dimension,
                   .vectors = vectors.data()};
  return std::make_shared<Tree>(points, spec,
                                snapshot.generation().facts().seed);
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

TreeScorer::TreeScorer(QueryContext& context, const TreeSpec& spec)
    : Scorer(context), spec_(spec), tree_(TreeFor(context, spec)) {
  const double scale =
      query().metric().balanced() ? 1 / query().total_weight() : 1;
  for (int j = 0; j < query().size(); ++j)
    sources_.push_back(
        {tree_->Key(query().bag(), j), query().weights()[j] * scale, j});
  SortByKey(sources_);
}

void TreeScorer::LayOut(const Bag& document, std::span<const uint32_t> order,
                        Workspace& workspace) const {
  LayOutOnTree(*tree_, document, query().document_rule(),
               query().metric().balanced(), order, workspace);
}

absl::StatusOr<double> TreeScorer::Score(const Bag& document,
                                         Workspace& workspace) const {
  LayOut(document, {}, workspace);
  return Match(document, workspace);
}

absl::Status TreeScorer::ScoreAll(std::span<Candidate> candidates) const {
  const Snapshot& snapshot = context().snapshot;
  if (candidates.size() * kSparsest < snapshot.size())
    return Scorer::ScoreAll(candidates);
  return ForEachRun(
      candidates, 32, context().job,
      [&](std::span<Candidate> run) -> absl::Status {
        const Segment& segment = snapshot.segment(run[0]);
        const Borrowed<Workspace> workspace;
        const auto orders = segment.orders().Get(spec_.key(), [&] {
          std::vector<uint32_t> all;
          all.reserve(segment.points());
          for (uint32_t document = 0; document < segment.size(); ++document) {
            LayOut(segment.bag(document, snapshot.vocabulary()), {},
                   *workspace);
            for (const LinePoint& point : workspace->points)
              all.push_back(point.index);
          }
          return all;
        });
        for (Candidate& candidate : run) {
          const Bag document = snapshot.bag(candidate);

          LayOut(document,
                 std::span(*orders).subspan(segment.offset(candidate.document),
                                            document.size),
                 *workspace);
          ASSIGN_OR_RETURN(candidate.score, Match(document, *workspace));
        }
        return absl::OkStatus();
      });
}

}  // namespace barrow
