#include "index/scoring/estimators/registry.h"

#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "index/scoring/estimators/factories.h"

namespace barrow {
namespace {

constexpr EstimatorKind kKinds[] = {
    {"mean", MakeMean, EstimatorKind::kAnyPoints, false, true},
    {"overlap", MakeOverlap, EstimatorKind::kTerms, false, true},
    {"unshared", MakeUnshared, EstimatorKind::kTerms, false, true},
    {"tfidf", MakeTfIdf, EstimatorKind::kTerms, false, true},
    {"quadtree", MakeQuadtree, EstimatorKind::kTree, false, true},
    {"flowtree", MakeFlowtree, EstimatorKind::kTree, true},
    {"kgreedy", MakeKGreedy, EstimatorKind::kTree, true},
    {"ict", MakeIct, EstimatorKind::kTree, true},
    {"greedy", MakeGreedy, EstimatorKind::kAnyPoints, true},
    {"rwmd", MakeRwmd, EstimatorKind::kAnyPoints, false, true},
    {"act", MakeAct, EstimatorKind::kAnyPoints, false, true},
    {"sinkhorn", MakeSinkhorn, EstimatorKind::kAnyPoints, false},
    {"projected", MakeProjected, EstimatorKind::kAnyPoints, true},
    {"sliced-kgreedy", MakeSlicedKGreedy, EstimatorKind::kAnyPoints, true},
    {"sliced-ict", MakeSlicedIct, EstimatorKind::kAnyPoints, true},
    {"tree-gkr", MakeTreeGkr, EstimatorKind::kTree, false},
    {"flowtree-gkr", MakeFlowtreeGkr, EstimatorKind::kTree, true},
    {"transshipment", MakeTransshipment, EstimatorKind::kAnyPoints, true},
    {"dual", MakeDual, EstimatorKind::kAnyPoints, false},
    {"exact", MakeExact, EstimatorKind::kAnyPoints, true, true},
};

bool ServesPoints(const EstimatorKind& kind, bool has_terms, bool search) {
  return has_terms || kind.needs == EstimatorKind::kAnyPoints ||
         (kind.needs == EstimatorKind::kTree && !search);
}

}  // namespace

std::span<const EstimatorKind> EstimatorKinds() { return kKinds; }

absl::Status NamedEstimator::CheckServes(const Metric& metric, bool has_terms,
                                         bool search) const {
  const bool serves_metric =
      estimator->guarantee(metric.cost_model()) != Guarantee::kUnsupported;
  if (serves_metric && ServesPoints(*kind, has_terms, search))
    return absl::OkStatus();
  std::vector<absl::string_view> others;
  for (const EstimatorKind& other : kKinds) {
    Options defaults;
    if (ServesPoints(other, has_terms, search) &&
        other.make(defaults)->guarantee(metric.cost_model()) !=
            Guarantee::kUnsupported)
      others.push_back(other.name);
  }
  const std::string what =
      serves_metric ? "free vectors here"
                    : absl::StrFormat("the metric %s with p = %g",
                                      metric.name(), metric.cost_model().p);
  return Invalid("the estimator %s does not serve %s; use one of %s",
                 kind->name, what, absl::StrJoin(others, ", "));
}

absl::Status NamedEstimator::CheckHasPlan() const {
  if (kind->has_plan) return absl::OkStatus();
  return Invalid(
      "the estimator %s has no transport plan to explain; use exact, flowtree "
      "or greedy",
      kind->name);
}

absl::StatusOr<NamedEstimator> ParseEstimator(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  const absl::string_view name = text.substr(0, text.find('['));
  absl::string_view inside = text.substr(name.size());
  if (absl::ConsumePrefix(&inside, "[") && !absl::ConsumeSuffix(&inside, "]")) {
    return Invalid(
        "%s has no closing bracket; write options as name[key=value;key=value]",
        Quoted(text));
  }
  std::vector<absl::string_view> names;
  for (const EstimatorKind& kind : kKinds) {
    names.push_back(kind.name);
    if (kind.name != name) continue;
    ASSIGN_OR_RETURN(Options options, Options::Parse(inside));
    NamedEstimator named{std::string(text), &kind, kind.make(options)};
    RETURN_IF_ERROR(Within(name, options.Finish()));
    return named;
  }
  return Invalid("unknown estimator %s; use one of %s", Quoted(name),
                 absl::StrJoin(names, ", "));
}

}  // namespace barrow
