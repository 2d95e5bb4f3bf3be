#include "index/scoring/metrics/metric.h"

#include <vector>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "index/transport/exact.h"

namespace barrow {

// Each is defined in a file of its own.
MetricOrError MakeW1(const MetricSpec& spec);
MetricOrError MakeGkr(const MetricSpec& spec);
MetricOrError MakeCover(const MetricSpec& spec);
MetricOrError MakeHybrid(const MetricSpec& spec);

namespace {

struct MetricKind {
  absl::string_view name;
  MetricOrError (*make)(const MetricSpec& spec);
};

// The table of all metrics.
constexpr MetricKind kMetrics[] = {
    {"w1", MakeW1},
    {"gkr", MakeGkr},
    {"cover", MakeCover},
    {"hybrid", MakeHybrid},
};

}  // namespace

MetricOrError Metric::Create(const MetricSpec& spec) {
  std::vector<absl::string_view> names;
  for (const MetricKind& kind : kMetrics) {
    names.push_back(kind.name);
    if (kind.name != spec.name) continue;
    ASSIGN_OR_RETURN(std::shared_ptr<const Metric> metric, kind.make(spec));
    RETURN_IF_ERROR(metric->cost_model().Validate());
    if (spec.dense_weight.has_value() && !metric->dense_weight().has_value())
      return Invalid("the metric %s takes no dense weight; choose hybrid",
                     kind.name);
    return metric;
  }
  return Invalid("unknown metric %s; use one of %s", Quoted(spec.name),
                 absl::StrJoin(names, ", "));
}

const Metric& W1() {
  static const auto* const metric =
      new std::shared_ptr<const Metric>(*Metric::Create({}));
  return **metric;
}

absl::Status Metric::CheckServes(bool /*has_terms*/) const {
  return absl::OkStatus();
}

absl::StatusOr<double> Metric::Distance(const Comparison& comparison,
                                        const Candidate& document,
                                        double enough,
                                        Workspace& workspace) const {
  return ExactDistance(comparison.query, comparison.snapshot.bag(document),
                       enough, workspace, comparison.job);
}

std::string Metric::FastCascade(const Snapshot& /*snapshot*/, size_t /*k*/,
                                absl::string_view /*tuned*/) const {
  return "exact";
}

}  // namespace barrow
