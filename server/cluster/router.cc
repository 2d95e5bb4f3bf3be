#include "server/cluster/router.h"

#include <algorithm>
#include <future>
#include <thread>
#include <utility>
#include <vector>

#include "base/contain.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow::cluster {
namespace {

// Enough for nodes to take up a new collection, or to load a small one.
constexpr std::chrono::seconds kRoutingPatience(5);
constexpr std::chrono::milliseconds kRoutingPause(50);

}  // namespace

Router::Router(Peers& peers, wire::Share whole, Cancelled cancelled)
    : peers_(peers),
      whole_(std::move(whole)),
      cancelled_(std::move(cancelled)) {}

wire::Share Router::ShareOf(const Buckets& buckets) const {
  wire::Share share = whole_;
  share.set_buckets(ToBytes(buckets));
  return share;
}

std::unique_ptr<PeerCall> Router::Call(const std::string& address) {
  return std::make_unique<PeerCall>(peers_, address, [this] {
    return abandoned_ || (cancelled_ && cancelled_());
  });
}

absl::StatusOr<Holders> Router::Divide(const Buckets& buckets) {
  for (bool fresh = false;; fresh = true) {
    if (abandoned_ || (cancelled_ && cancelled_()))
      return absl::CancelledError("the request was cancelled");
    Holders holders = peers_.roster().HoldersOf(whole_.instance());
    {
      const std::lock_guard lock(mutex_);
      for (const std::string& address : failed_) holders.erase(address);
    }
    Holders shares = Route(buckets, holders, peers_.Shunned());
    Buckets unserved = buckets;
    for (const auto& [address, share] : shares) unserved &= ~share;
    if (unserved.none()) return shares;
    if (fresh) {
      RETURN_IF_ERROR(GiveUpOrForgive(unserved.count()));
      std::this_thread::sleep_for(kRoutingPause);
    }
    RETURN_IF_ERROR(peers_.roster().Refresh());
  }
}

absl::Status Router::GiveUpOrForgive(size_t unserved) {
  const std::lock_guard lock(mutex_);
  // Damage and overload are no better for waiting here.
  if (!last_failure_.ok() && !absl::IsUnavailable(last_failure_))
    return last_failure_;
  if (!deadline_.has_value()) deadline_ = Clock::now() + kRoutingPatience;
  if (Clock::now() < *deadline_) {
    failed_.clear();
    return absl::OkStatus();
  }
  return Error(absl::StatusCode::kUnavailable,
               "no node can answer for %d of the %d buckets of %s (%s); see "
               "`barrow cluster`",
               unserved, kBuckets, Quoted(whole_.collection()),
               last_failure_.ok() ? "none has loaded them yet"
                                  : last_failure_.message());
}

absl::Status Router::Blame(const std::string& address,
                           const absl::Status& failure) {
  const bool of_the_node = absl::IsUnavailable(failure) ||
                           absl::IsDataLoss(failure) ||
                           IsWorthRetrying(failure);
  if (!of_the_node) return failure;
  peers_.Shun(address);
  const std::lock_guard lock(mutex_);
  failed_.insert(address);
  last_failure_ = failure;
  return absl::OkStatus();
}

void Router::NoteProgress() {
  const std::lock_guard lock(mutex_);
  deadline_.reset();
}

absl::Status Router::AskOrCover(const std::string& address,
                                const Buckets& buckets, Ask ask) {
  absl::Status status = ask(*Call(address), ShareOf(buckets));
  if (status.ok()) return status;
  RETURN_IF_ERROR(Blame(address, status));
  return Cover(buckets, ask);
}

absl::Status Router::Cover(const Buckets& buckets, Ask ask) {
  ASSIGN_OR_RETURN(const Holders shares, Divide(buckets));
  const auto run = [&](const Holders::value_type& share) {
    const absl::Status status =
        Contain([&] { return AskOrCover(share.first, share.second, ask); });
    if (status.ok()) return;
    const std::lock_guard lock(mutex_);
    verdict_.Update(status);
    abandoned_ = true;
  };
  std::vector<std::future<void>> others;
  for (auto share = std::next(shares.begin()); share != shares.end(); ++share)
    others.push_back(std::async(std::launch::async, run, *share));
  run(*shares.begin());
  for (std::future<void>& other : others) other.get();
  const std::lock_guard lock(mutex_);
  return verdict_;
}

absl::Status Router::Scatter(Ask ask) { return Cover(AllBuckets(), ask); }

void CommonWarnings::Add(const wire::Warnings& share) {
  if (!from_records_) {
    texts_.assign(share.texts().begin(), share.texts().end());
    from_records_ = share.has_records();
  } else if (share.has_records()) {
    std::erase_if(texts_, [&](const std::string& text) {
      return std::ranges::find(share.texts(), text) == share.texts().end();
    });
  }
}

}  // namespace barrow::cluster
