#ifndef BARROW_CLIENT_CLI_FLAG_GROUPS_METRIC_H_
#define BARROW_CLIENT_CLI_FLAG_GROUPS_METRIC_H_

#include <string>

#include "barrow/v1/query.pb.h"
#include "client/cli/flags.h"

// The flags that say which distance to measure, and how.

namespace barrow {

// Declares a flag whose value names a metric.
Flag AddMetricChoice(Flags& flags, Flags::Name name, Flags::Help help,
                     const Flags::Setter<v1::Metric::Kind>& set);
// Declares --metric, --destroy, --create and --dense-weight.
void AddMetricFlags(Flags& flags, v1::Metric& metric);
void AddEstimatorFlag(Flags& flags, std::string& estimator);
void AddExplainFlag(Flags& flags, bool& explain);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAG_GROUPS_METRIC_H_
