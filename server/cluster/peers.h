#ifndef BARROW_SERVER_CLUSTER_PEERS_H_
#define BARROW_SERVER_CLUSTER_PEERS_H_

#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "base/stopwatch.h"
#include "server/cluster/periodic.h"
#include "server/cluster/roster.h"
#include "server/cluster/wire.grpc.pb.h"

namespace barrow::cluster {

using Cancelled = std::function<bool()>;

class PeerCall;

// This node's connections to all nodes, itself included. Thread-safe.
class Peers {
 public:
  // `roster` must outlive it.
  Peers(Roster& roster, std::shared_ptr<grpc::ChannelCredentials> credentials,
        std::string key);

  Roster& roster() const { return roster_; }

  // Nodes that have failed just now. Others are asked first.
  std::set<std::string> Shunned() const;
  void Shun(const std::string& address);

  // What each live node says of itself, or why it does not.
  std::map<std::string, absl::StatusOr<wire::NodeReport>> Reports();

 private:
  friend class PeerCall;

  struct Link {
    std::shared_ptr<grpc::Channel> channel;
    std::shared_ptr<wire::Peer::Stub> stub;
  };

  Link LinkTo(const std::string& address);
  absl::Status CancelHopelessCalls();

  Roster& roster_;
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;
  const std::string key_;

  mutable std::mutex mutex_;  // Guards these three.
  std::map<std::string, Link> links_;
  std::map<std::string, Clock::time_point> failed_at_;
  std::set<PeerCall*> calls_;

  Periodic watcher_;
};

// One call to a node. It is cancelled if its caller gives up, or if the node
// drops off the roster, as one that is frozen does. It must outlive its stream.
class PeerCall {
 public:
  PeerCall(Peers& peers, std::string address, Cancelled cancelled);
  ~PeerCall();

  const std::string& address() const { return address_; }
  wire::Peer::Stub& stub() const { return *stub_; }
  grpc::ClientContext* context() { return &context_; }

  // A failure of the link or of the key becomes UNAVAILABLE, and names the
  // node.
  absl::Status Outcome(const grpc::Status& status) const;

 private:
  friend class Peers;

  Peers& peers_;
  const std::string address_;
  const Cancelled cancelled_;
  std::shared_ptr<wire::Peer::Stub> stub_;
  grpc::ClientContext context_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_PEERS_H_
