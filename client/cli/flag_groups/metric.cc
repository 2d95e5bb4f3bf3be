#include "client/cli/flag_groups/metric.h"

namespace barrow {

void AddMetricFlags(Flags& flags, v1::Metric& metric) {
  // In the order of the API's enum, in which 0 means "not given".
  flags.Choice("--metric", {"w1", "gkr", "cover", "hybrid"},
               "The distance (the collection's default)", [&](int k) {
                 metric.set_kind(static_cast<v1::Metric::Kind>(k + 1));
               });
  flags.Real("--destroy",
             "The price of unmatched query mass (1.2 in cover, 1 in hybrid)",
             [&](double price) { metric.set_destroy(price); });
  flags.Real("--create", "The price of unmatched document mass, in gkr",
             [&](double price) { metric.set_create(price); });
  flags
      .Real("--dense-weight", "The dense vectors' share of hybrid (0.6)",
            [&](double weight) { metric.set_dense_weight(weight); })
      .ValueName("A");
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
