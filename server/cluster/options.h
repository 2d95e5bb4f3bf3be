#ifndef BARROW_SERVER_CLUSTER_OPTIONS_H_
#define BARROW_SERVER_CLUSTER_OPTIONS_H_

#include <cstdint>
#include <string>
#include <vector>

namespace barrow {

// What makes a server a node of a cluster.
struct ClusterOptions {
  // etcd://HOST:PORT,.../NAME. Empty for one machine.
  std::string url;
  // s3://BUCKET/PREFIX.
  std::string blobs;
  // Where other nodes reach this one. By default, where it listens.
  std::string advertise;
  // The first is sent to other nodes, and all are accepted. With none, the key
  // is the one in etcd.
  std::vector<std::string> keys;
  // Paths of PEM files: the authority of the other nodes' certificates, and
  // what etcd needs for TLS.
  std::string peer_ca;
  std::string etcd_ca;
  std::string etcd_certificate;
  std::string etcd_key;
  // How long a node may be away before others take over its replicas.
  int64_t repair_seconds = 30;
  // The least that a log grows before a snapshot replaces it.
  int64_t snapshot_bytes = int64_t{64} << 20;
};

}  // namespace barrow

#endif  // BARROW_SERVER_CLUSTER_OPTIONS_H_
