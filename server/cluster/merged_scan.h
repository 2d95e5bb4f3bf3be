#ifndef BARROW_SERVER_CLUSTER_MERGED_SCAN_H_
#define BARROW_SERVER_CLUSTER_MERGED_SCAN_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/router.h"

namespace barrow::cluster {

// Reads records from the nodes that hold them, in order of id. When a node
// fails, others take up its buckets after the last record that it sent.
// Not thread-safe.
class MergedScan {
 public:
  // `request` has all but the buckets. `peers` must outlive the scan.
  MergedScan(Peers& peers, wire::ScanRequest request, Cancelled cancelled);
  ~MergedScan();

  absl::Status Start(const Buckets& buckets);
  // Set by Start().
  const std::vector<std::string>& warnings() const { return warnings_.texts(); }

  // About a megabyte of records. Empty at the end.
  absl::StatusOr<std::vector<wire::Document>> Next();

 private:
  struct Source;

  absl::Status Open(const Buckets& buckets, const std::string& after);
  // Gives each source a record to offer, and drops those that have ended.
  absl::Status Refill();

  wire::ScanRequest request_;
  Router router_;
  CommonWarnings warnings_;
  std::vector<std::unique_ptr<Source>> sources_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_MERGED_SCAN_H_
