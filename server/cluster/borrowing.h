#ifndef BARROW_SERVER_CLUSTER_BORROWING_H_
#define BARROW_SERVER_CLUSTER_BORROWING_H_

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "base/memory_budget.h"
#include "server/cluster/replica.h"

// Brings other nodes' records to this one, for work that one node does alone.

namespace barrow::cluster {

// The replica's collection at that state, with no buckets yet.
wire::Share WholeAt(const Replica& replica, const State& at);

struct Fetched {
  std::vector<const wire::Document*> Pointers() const;

  std::vector<wire::Document> documents;
  std::vector<Reservation> memory;
};

// The records and bags of those of `ids` that exist in other nodes' buckets.
absl::StatusOr<Fetched> FetchRecords(Replica& replica, Peers& peers,
                                     const State& at,
                                     std::span<const std::string> ids,
                                     const Cancelled& cancelled);

// `at`, with a snapshot of the whole collection's documents that pass the
// request's filter, from bags of the kind that it asks for. Large segments go
// to temporary files.
absl::StatusOr<State> GatherBags(Replica& replica, Peers& peers,
                                 const State& at, wire::ScanRequest request,
                                 const Cancelled& cancelled,
                                 std::vector<std::string>& warnings);

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_BORROWING_H_
