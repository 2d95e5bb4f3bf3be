#include "client/cli/flag_groups/metric.h"

#include <vector>

#include "absl/strings/ascii.h"

namespace barrow {

Flag AddMetricChoice(Flags& flags, Flags::Name name, Flags::Help help,
                     const Flags::Setter<v1::Metric::Kind>& set) {
  // The API numbers its metrics from 1, since 0 means "not given".
  std::vector<std::string> names;
  for (int kind = 1; kind <= v1::Metric::Kind_MAX; ++kind)
    names.push_back(absl::AsciiStrToLower(v1::Metric::Kind_Name(kind)));
  return flags.Choice(name, names, help, [set](int index) {
    set(static_cast<v1::Metric::Kind>(index + 1));
  });
}

void AddMetricFlags(Flags& flags, v1::Metric& metric) {
  AddMetricChoice(flags, "--metric", "The distance (the collection's default)",
                  [&](v1::Metric::Kind kind) { metric.set_kind(kind); });
  flags.Real("--destroy",
             "The price of unmatched query mass (1.2 in cover, 1 in hybrid)",
             [&](double price) { metric.set_destroy(price); });
  flags.Real("--create",
             "The price of unmatched document mass; gkr needs both prices",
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
