#include "index/scoring/estimators/sliced_scorer.h"

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/random.h"
#include "index/transport/plan_cost.h"

namespace barrow {
namespace {

// Sets `points` to the bag's points in order along `direction`, with masses
// that sum to 1.
void LayOut(const Bag& bag, const std::vector<double>& weights, double total,
            const float* direction, std::vector<LinePoint>& points) {
  std::vector<double> along(bag.size);
  Project(bag, direction, along.data());
  points.resize(bag.size);
  for (int i = 0; i < bag.size; ++i)
    points[i] = {KeyOfNumber(along[i]), weights[i] / total, i};
  SortByKey(points);
}

}  // namespace

SlicedScorer::SlicedScorer(QueryContext& context, int projections)
    : Scorer(context), slices_(projections), prepared_(LayOutQuery()) {}

absl::Status SlicedScorer::LayOutQuery() {
  const size_t bytes = slices_.size() * query().size() * sizeof(LinePoint);
  ASSIGN_OR_RETURN(memory_, context().job.Reserve(bytes));
  Random random(context().snapshot.generation().facts().seed);
  for (Slice& slice : slices_) {
    RETURN_IF_ERROR(context().job.Check());
    slice.direction.resize(query().bag().dimension);
    for (float& coordinate : slice.direction)
      coordinate = static_cast<float>(random.Normal());
    LayOut(query().bag(), query().weights(), query().total_weight(),
           slice.direction.data(), slice.sources);
  }
  return absl::OkStatus();
}

absl::StatusOr<double> SlicedScorer::Score(const Bag& document,
                                           Workspace& workspace) const {
  RETURN_IF_ERROR(prepared_);
  const double total =
      document.Weigh(query().document_rule(), workspace.weights);
  // The cheapest plan so far waits in `spare_plan`.
  double least = kInfinity;
  for (const Slice& slice : slices_) {
    if (slices_.size() > 1) RETURN_IF_ERROR(context().job.Check());
    LayOut(document, workspace.weights, total, slice.direction.data(),
           workspace.points);
    RETURN_IF_ERROR(Match(slice.sources, workspace));
    const double distance =
        RoughPlanDistance(query(), document, workspace.plan);
    if (distance < least) {
      least = distance;
      workspace.plan.swap(workspace.spare_plan);
    }
  }
  workspace.plan.swap(workspace.spare_plan);
  return least;
}

}  // namespace barrow
