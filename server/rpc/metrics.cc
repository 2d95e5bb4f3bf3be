#include "server/rpc/metrics.h"

#include <unistd.h>

#include <fstream>

#include "prometheus/gauge.h"
#include "prometheus/text_serializer.h"

namespace barrow {
namespace {

prometheus::Histogram::BucketBoundaries Buckets() {
  return {0.0001, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1,
          0.3,    1,      3,     10,    30,   100};
}

int64_t ResidentBytes() {
  int64_t size = 0;
  int64_t resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return resident * sysconf(_SC_PAGE_SIZE);
}

}  // namespace

Metrics::Metrics()
    : calls_(prometheus::BuildCounter()
                 .Name("barrow_rpc_total")
                 .Help("Calls, by method and status code")
                 .Register(registry_)),
      call_seconds_(prometheus::BuildHistogram()
                        .Name("barrow_rpc_duration_seconds")
                        .Help("Latency by method")
                        .Register(registry_)),
      stage_seconds_(prometheus::BuildHistogram()
                         .Name("barrow_stage_duration_seconds")
                         .Help("Latency by stage of a search")
                         .Register(registry_)) {}

void Metrics::ObserveCall(const std::string& method, absl::StatusCode code,
                          double ms) {
  calls_.Add({{"method", method}, {"code", absl::StatusCodeToString(code)}})
      .Increment();
  call_seconds_.Add({{"method", method}}, Buckets()).Observe(ms / 1000);
}

void Metrics::ObserveStage(absl::string_view stage, double ms) {
  stage_seconds_
      .Add({{"stage", std::string(stage.substr(0, stage.find('[')))}},
           Buckets())
      .Observe(ms / 1000);
}

std::string Metrics::Render(Catalog& catalog,
                            const ClusterView* cluster) const {
  // These are read afresh, so that a dropped collection leaves no series
  // behind.
  prometheus::Registry now;
  const auto gauge = [&](const char* name, const char* help, int64_t value,
                         const prometheus::Labels& labels = {}) {
    prometheus::BuildGauge()
        .Name(name)
        .Help(help)
        .Register(now)
        .Add(labels)
        .Set(static_cast<double>(value));
  };
  const Resources& resources = catalog.resources();
  const std::vector<Catalog::Usage> usages = catalog.Survey();
  gauge("barrow_collections", "Collections in the store", std::ssize(usages));
  gauge("barrow_queue_depth", "Requests waiting for a thread",
        resources.runtime.pool().waiting());
  gauge("barrow_scratch_memory_bytes", "Scratch memory held by queries",
        resources.runtime.scratch_bytes());
  gauge("barrow_cache_bytes", "Cached trees, inverted indexes and columns",
        resources.runtime.cache().bytes());
  gauge("barrow_resident_memory_bytes", "Resident memory of the process",
        ResidentBytes());
  gauge("barrow_disk_free_bytes", "Free space on the data folder's disk",
        resources.folder.FreeBytes());
  for (const Catalog::Usage& usage : usages) {
    const prometheus::Labels labels = {{"collection", usage.name}};
    gauge("barrow_disk_bytes", "Size of a collection's files", usage.disk_bytes,
          labels);
    if (!usage.open.has_value()) continue;
    gauge("barrow_documents", "Documents in an open collection",
          usage.open->documents(), labels);
    gauge("barrow_generation", "Generation of an open collection",
          usage.open->generation(), labels);
  }
  if (cluster != nullptr) {
    for (const ClusterView::Gauge& given : cluster->Gauges()) {
      prometheus::Labels labels;
      if (!given.collection.empty()) labels["collection"] = given.collection;
      gauge(given.name, given.help, given.value, labels);
    }
  }
  auto& rebuilds = prometheus::BuildCounter()
                       .Name("barrow_rebuilds_total")
                       .Help("Rebuilds, by outcome")
                       .Register(now);
  rebuilds.Add({{"outcome", "done"}})
      .Increment(static_cast<double>(resources.rebuilds));
  rebuilds.Add({{"outcome", "failed"}})
      .Increment(static_cast<double>(resources.failed_rebuilds));
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(registry_.Collect()) +
         serializer.Serialize(now.Collect());
}

}  // namespace barrow
