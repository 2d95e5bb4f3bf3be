#ifndef BARROW_SERVER_CLUSTER_ROUTER_H_
#define BARROW_SERVER_CLUSTER_ROUTER_H_

#include <atomic>
#include <mutex>
#include <optional>
#include <set>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/cluster/peers.h"
#include "server/cluster/placement.h"

namespace barrow::cluster {

// Finds a node for each bucket of one request, and another when that one fails.
// A request either gets an answer for each bucket exactly once, or fails.
// Thread-safe.
class Router {
 public:
  // `whole` names the collection and the sequence. `peers` must outlive it.
  Router(Peers& peers, wire::Share whole, Cancelled cancelled);

  // Asks nodes for their shares of all buckets, at the same time. `ask` must
  // keep nothing of a call that fails.
  using Ask = absl::FunctionRef<absl::Status(PeerCall&, const wire::Share&)>;
  absl::Status Scatter(Ask ask);

  // The steps of Scatter(), for a caller that drives the calls itself.

  // Divides `buckets` among nodes that have not failed. If that cannot be done,
  // it tries for a few seconds, and then fails.
  absl::StatusOr<Holders> Divide(const Buckets& buckets);
  wire::Share ShareOf(const Buckets& buckets) const;
  std::unique_ptr<PeerCall> Call(const std::string& address);
  // Notes a node's failure. Returns it if another node would do no better.
  absl::Status Blame(const std::string& address, const absl::Status& failure);
  // Renews the patience of a long request.
  void NoteProgress();

 private:
  absl::Status Cover(const Buckets& buckets, Ask ask);
  absl::Status AskOrCover(const std::string& address, const Buckets& buckets,
                          Ask ask);
  absl::Status GiveUpOrForgive(size_t unserved);

  Peers& peers_;
  const wire::Share whole_;
  const Cancelled cancelled_;
  std::atomic<bool> abandoned_ = false;

  std::mutex mutex_;  // Guards the rest.
  std::set<std::string> failed_;
  absl::Status last_failure_;
  std::optional<Clock::time_point> deadline_;
  absl::Status verdict_;  // The first error that ends the request.
};

// Keeps the warnings that every share with records gives. Not thread-safe.
class CommonWarnings {
 public:
  void Add(const wire::Warnings& share);
  const std::vector<std::string>& texts() const { return texts_; }

 private:
  std::vector<std::string> texts_;
  bool from_records_ = false;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_ROUTER_H_
