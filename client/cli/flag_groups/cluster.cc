#include "client/cli/flag_groups/cluster.h"

#include <cstdint>

#include "absl/strings/str_cat.h"
#include "base/status.h"

namespace barrow {
namespace {

constexpr uint64_t kLongestRepairDelay = 7 * 24 * 3600;
constexpr uint64_t kMostSnapshotBytes = uint64_t{1} << 40;

}  // namespace

void AddClusterFlags(Flags& flags, ClusterOptions& options,
                     std::string& key_file) {
  const Flag all[] = {
      flags
          .Text("--cluster", "Be a node of etcd://HOST:PORT,.../NAME",
                Into(options.url))
          .ValueName("URL"),
      flags
          .Text("--blobs", "Where the cluster's data is: s3://BUCKET/PREFIX",
                Into(options.blobs))
          .ValueName("URL"),
      flags
          .Text("--advertise",
                "Where other nodes reach this one (default: --listen)",
                Into(options.advertise))
          .ValueName("HOST:PORT"),
      flags.Path("--cluster-key-file",
                 "The key for calls between nodes (default: one kept in etcd)",
                 key_file),
      flags.Path("--cluster-ca", "The authority of the nodes' certificates",
                 options.peer_ca),
      flags.Path("--etcd-ca", "Use TLS with etcd, trusting this authority",
                 options.etcd_ca),
      flags.Path("--etcd-cert", "A client certificate for etcd",
                 options.etcd_certificate),
      flags.Path("--etcd-key", "Its private key", options.etcd_key),
      flags.Whole("--repair-delay", 0, kLongestRepairDelay,
                  absl::StrCat("Seconds before a lost node's replicas are made "
                               "elsewhere (",
                               options.repair_seconds, ")"),
                  [&options](uint64_t seconds) {
                    options.repair_seconds = static_cast<int64_t>(seconds);
                  }),
      flags.Whole("--snapshot-bytes", 1, kMostSnapshotBytes,
                  absl::StrCat("The least that a log grows between snapshots (",
                               options.snapshot_bytes, ")"),
                  [&options](uint64_t bytes) {
                    options.snapshot_bytes = static_cast<int64_t>(bytes);
                  })};
  for (const Flag& flag : all) flag.FromEnvironment().Group("Cluster");
}

absl::Status CheckClusterFlags(const ClusterOptions& options,
                               const std::string& key_file) {
  if (!options.url.empty()) {
    return options.blobs.empty() ? Invalid("--cluster needs --blobs")
                                 : absl::OkStatus();
  }
  const bool any = !options.blobs.empty() || !options.advertise.empty() ||
                   !key_file.empty() || !options.peer_ca.empty() ||
                   !options.etcd_ca.empty() || !options.etcd_key.empty() ||
                   !options.etcd_certificate.empty();
  return any ? Invalid("the flags of a cluster's node need --cluster")
             : absl::OkStatus();
}

}  // namespace barrow
