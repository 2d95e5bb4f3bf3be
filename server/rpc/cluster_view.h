#ifndef BARROW_SERVER_RPC_CLUSTER_VIEW_H_
#define BARROW_SERVER_RPC_CLUSTER_VIEW_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"

namespace barrow {

// What a node tells its operator of the cluster. Thread-safe.
class ClusterView {
 public:
  struct Gauge {
    const char* name;
    const char* help;
    int64_t value;
    std::string collection = {};  // Empty for one of the whole node.
  };

  virtual ~ClusterView() = default;

  // Asks every node.
  virtual absl::StatusOr<v1::Cluster> Describe() = 0;
  // From what this node knows already.
  virtual std::vector<Gauge> Gauges() const = 0;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_CLUSTER_VIEW_H_
