// The plan that is optimal on the tree, priced with true distances (Backurs et
// al., section 3).

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/tree_scorer.h"
#include "index/transport/plan_cost.h"
#include "index/trees/flowtree_matcher.h"

namespace barrow {
namespace {

class Flowtree final : public TreeScorer {
 public:
  Flowtree(QueryContext& context, std::shared_ptr<const Tree> tree)
      : TreeScorer(context, std::move(tree)),
        matcher_(this->tree(), sources()) {}
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kUpper);
  }

 private:
  absl::StatusOr<double> Match(const Bag& document,
                               Workspace& workspace) const override {
    matcher_.Match(workspace.points, workspace.words, workspace.plan);
    return RoughPlanDistance(query(), document, workspace.plan);
  }

  const FlowtreeMatcher matcher_;
};

}  // namespace

std::unique_ptr<Estimator> MakeFlowtree(Options& options) {
  return TreeEstimatorOf<Flowtree>(options.Tree());
}

}  // namespace barrow
