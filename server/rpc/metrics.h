#ifndef BARROW_SERVER_RPC_METRICS_H_
#define BARROW_SERVER_RPC_METRICS_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "prometheus/counter.h"
#include "prometheus/family.h"
#include "prometheus/histogram.h"
#include "prometheus/registry.h"
#include "server/collections/catalog.h"
#include "server/rpc/cluster_view.h"

namespace barrow {

// What /metrics reports. docs/operations.md lists the series. Thread-safe.
class Metrics {
 public:
  Metrics();

  void ObserveCall(const std::string& method, absl::StatusCode code, double ms);
  // Options in brackets are left out, so that callers cannot multiply series.
  void ObserveStage(absl::string_view stage, double ms);

  // In Prometheus's text format. `cluster` is null on one machine.
  std::string Render(Catalog& catalog, const ClusterView* cluster) const;

 private:
  prometheus::Registry registry_;
  prometheus::Family<prometheus::Counter>& calls_;
  prometheus::Family<prometheus::Histogram>& call_seconds_;
  prometheus::Family<prometheus::Histogram>& stage_seconds_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_METRICS_H_
