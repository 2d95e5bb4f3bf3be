#include "server/cluster/write_turn.h"

#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "base/status.h"
#include "server/cluster/borrowing.h"
#include "server/cluster/change.h"

namespace barrow::cluster {
namespace {

class WriteTurn final : public Shards::Turn {
 public:
  // The replica must be at `tip`, or else past it, when no commit can succeed.
  WriteTurn(Replica& replica, Peers& peers, std::unique_ptr<Claim> lock,
            Tip tip, State state)
      : replica_(replica),
        peers_(peers),
        lock_(std::move(lock)),
        tip_(std::move(tip)),
        state_(std::move(state)) {}

  const State& state() const override { return state_; }

  absl::Status Borrow(std::span<const std::string> ids) override {
    ASSIGN_OR_RETURN(borrowed_,
                     FetchRecords(replica_, peers_, state_, ids, nullptr));
    return UpdateState();
  }

  absl::Status Commit(stored::Mutation mutation) override {
    if (!borrowed_.documents.empty()) ForgetBorrowed(IdsIn(mutation));
    const wire::Change change = ChangeOf(std::move(mutation), state_.head);
    RETURN_IF_ERROR(replica_.log().Append(*lock_, change, tip_));
    RETURN_IF_ERROR(Within("the write is stored, but this node cannot serve it",
                           replica_.Apply(change)));
    return UpdateState();
  }

 private:
  void ForgetBorrowed(const std::vector<std::string>& ids) {
    const absl::flat_hash_set<std::string> changed(ids.begin(), ids.end());
    std::erase_if(borrowed_.documents, [&](const wire::Document& document) {
      return changed.contains(document.id());
    });
  }

  absl::Status UpdateState() {
    ASSIGN_OR_RETURN(const std::shared_ptr<const State> own,
                     replica_.At(tip_.sequence(), nullptr));
    ASSIGN_OR_RETURN(state_, WithBorrowed(*own, borrowed_.Pointers()));
    return absl::OkStatus();
  }

  Replica& replica_;
  Peers& peers_;
  const std::unique_ptr<Claim> lock_;
  Tip tip_;
  Fetched borrowed_;
  State state_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Shards::Turn>> TakeWriteTurn(Replica& replica,
                                                            Peers& peers) {
  const SharedLog& log = replica.log();
  const Resources& resources = replica.collection().resources();
  const Clock::time_point deadline =
      Clock::now() + std::chrono::seconds(resources.limits.stall_seconds);
  absl::StatusOr<std::unique_ptr<Claim>> lock = log.engines().lease().Lock(
      log.engines().layout().Claims("write", log.instance()),
      [&] { return resources.stopping || Clock::now() > deadline; });
  if (absl::IsCancelled(lock.status()))
    return absl::UnavailableError(
        "another write has held the collection for too long (--stall-timeout)");
  RETURN_IF_ERROR(lock.status());
  ASSIGN_OR_RETURN(Tip tip, log.ReadTip());
  ASSIGN_OR_RETURN(const std::shared_ptr<const State> state,
                   replica.At(tip.sequence(), nullptr));
  return std::make_unique<WriteTurn>(replica, peers, *std::move(lock),
                                     std::move(tip), *state);
}

}  // namespace barrow::cluster
