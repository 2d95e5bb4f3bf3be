#include "client/cli/flag_groups/metric.h"

namespace barrow {

void AddMetricFlags(Flags& flags, v1::Metric& metric) {
  // In the order of the API's enum, in which 0 means "not given".
  flags.Choice(
      "--metric", {"w1", "gkr", "cover"}, "The distance (w1)",
      [&](int k) { metric.set_kind(static_cast<v1::Metric::Kind>(k + 1)); });
  flags.Real("--destroy", "The price of unmatched query mass (1.2 in cover)",
             [&](double price) { metric.set_destroy(price); });
  flags.Real("--create", "The price of unmatched document mass, in gkr",
             [&](double price) { metric.set_create(price); });
}

void AddEstimatorFlag(Flags& flags, std::string& estimator) {
  flags
      .Text("--estimator", "Such as flowtree or 'sinkhorn[steps=3]' (exact)",
            Into(estimator))
      .ValueName("NAME");
}

void AddExplainFlag(Flags& flags, bool& explain) {
  flags.Switch("--explain", "Show which words moved to which", explain);
}

}  // namespace barrow
