#include "server/cluster/peers.h"

#include <future>
#include <utility>

#include "base/status.h"
#include "server/cluster/dial.h"

namespace barrow::cluster {
namespace {

constexpr std::chrono::milliseconds kWatchPause(50);
constexpr std::chrono::seconds kShunTime(3);
constexpr std::chrono::seconds kReportPatience(3);

}  // namespace

Peers::Peers(Roster& roster,
             std::shared_ptr<grpc::ChannelCredentials> credentials,
             std::string key)
    : roster_(roster),
      credentials_(std::move(credentials)),
      key_(std::move(key)),
      watcher_("calls_not_watched", kWatchPause,
               [this] { return CancelHopelessCalls(); }) {}

Peers::Link Peers::LinkTo(const std::string& address) {
  const std::lock_guard lock(mutex_);
  Link& link = links_[address];
  if (link.stub == nullptr) {
    link.channel = Dial(address, credentials_);
    link.stub = wire::Peer::NewStub(link.channel);
  }
  return link;
}

absl::Status Peers::CancelHopelessCalls() {
  const std::lock_guard lock(mutex_);
  for (PeerCall* call : calls_) {
    const bool gone =
        call->address_ != roster_.self() && !roster_.IsLive(call->address_);
    if (gone || call->cancelled_()) call->context_.TryCancel();
  }
  std::erase_if(links_,
                [&](const auto& link) { return !roster_.IsLive(link.first); });
  std::erase_if(failed_at_, [](const auto& failure) {
    return Clock::now() - failure.second > kShunTime;
  });
  return absl::OkStatus();
}

std::set<std::string> Peers::Shunned() const {
  const std::lock_guard lock(mutex_);
  std::set<std::string> addresses;
  for (const auto& [address, when] : failed_at_) addresses.insert(address);
  return addresses;
}

void Peers::Shun(const std::string& address) {
  const std::lock_guard lock(mutex_);
  failed_at_[address] = Clock::now();
}

std::map<std::string, absl::StatusOr<wire::NodeReport>> Peers::Reports() {
  using Report = absl::StatusOr<wire::NodeReport>;
  const auto ask = [this](const std::string& address) -> Report {
    PeerCall call(*this, address, [] { return false; });
    call.context()->set_deadline(std::chrono::system_clock::now() +
                                 kReportPatience);
    wire::NodeReport report;
    RETURN_IF_ERROR(
        call.Outcome(call.stub().Report(call.context(), {}, &report)));
    return report;
  };
  std::map<std::string, std::future<Report>> asked;
  for (const std::string& address : roster_.Live())
    asked[address] = std::async(std::launch::async, ask, address);
  std::map<std::string, Report> reports;
  for (auto& [address, answer] : asked) reports.emplace(address, answer.get());
  return reports;
}

PeerCall::PeerCall(Peers& peers, std::string address, Cancelled cancelled)
    : peers_(peers),
      address_(std::move(address)),
      cancelled_(std::move(cancelled)) {
  context_.AddMetadata("authorization", "Bearer " + peers.key_);
  const Peers::Link link = peers.LinkTo(address_);
  AwaitRedial(*link.channel);
  stub_ = link.stub;
  const std::lock_guard lock(peers.mutex_);
  peers.calls_.insert(this);
}

PeerCall::~PeerCall() {
  const std::lock_guard lock(peers_.mutex_);
  peers_.calls_.erase(this);
}

absl::Status PeerCall::Outcome(const grpc::Status& status) const {
  if (status.ok()) return absl::OkStatus();
  if (cancelled_()) return absl::CancelledError("the request was cancelled");
  const auto unavailable = [&](absl::string_view cause) {
    return Error(absl::StatusCode::kUnavailable, "node %s: %s", address_,
                 cause);
  };
  switch (status.error_code()) {
    case grpc::StatusCode::UNAUTHENTICATED:
      return unavailable("it has another cluster key (--cluster-key-file)");
    case grpc::StatusCode::CANCELLED:
    case grpc::StatusCode::DEADLINE_EXCEEDED:
      return unavailable("it does not answer");
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::UNKNOWN:
    case grpc::StatusCode::INTERNAL:
    case grpc::StatusCode::UNIMPLEMENTED:
      return unavailable(status.error_message());
    default:
      break;
  }
  absl::Status failure(static_cast<absl::StatusCode>(status.error_code()),
                       status.error_message());
  const bool marked = context_.GetServerTrailingMetadata().contains(kRetryKey);
  return marked ? WorthRetrying(std::move(failure)) : failure;
}

}  // namespace barrow::cluster
