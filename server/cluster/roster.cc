#include "server/cluster/roster.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "google/protobuf/util/message_differencer.h"
#include "server/log.h"

namespace barrow::cluster {

void Roster::SetSelf(std::string address) {
  const std::lock_guard lock(mutex_);
  self_ = std::move(address);
}

std::string Roster::self() const {
  const std::lock_guard lock(mutex_);
  return self_;
}

absl::Status Roster::Refresh() {
  const Layout& layout = engines_.layout();
  ASSIGN_OR_RETURN(
      const Outcome outcome,
      engines_.etcd().Run(Transaction()
                              .List(layout.nodes(), Transaction::kKeysAndValues)
                              .Get(layout.identity())));
  const KeyValue* identity = outcome.Found(1);
  if (identity == nullptr ||
      ParseValue<wire::Identity>(*identity).value_or(wire::Identity()).id() !=
          engines_.identity().id())
    return absl::FailedPreconditionError(
        "etcd no longer has this cluster; restore etcd, or restart the node to "
        "begin a new one");
  std::map<std::string, Listed> live;
  for (const KeyValue& entry : outcome.results[0].kvs()) {
    ASSIGN_OR_RETURN(wire::Member member, ParseValue<wire::Member>(entry));
    live[entry.key().substr(layout.nodes().size())] = {
        std::move(member), entry.lease(), entry.create_revision()};
  }

  const std::lock_guard lock(mutex_);
  // Another thread's refresh may have overtaken this one.
  if (outcome.revision < revision_) return absl::OkStatus();
  revision_ = outcome.revision;
  for (const auto& [address, listed] : live_) {
    if (live.contains(address)) continue;
    left_at_[address] = Clock::now();
    Log(Severity::kWarning, "node_left", {{"node", address}});
  }
  for (const auto& [address, listed] : live) {
    if (!live_.contains(address))
      Log(Severity::kInfo, "node_joined", {{"node", address}});
  }
  live_ = std::move(live);
  std::erase_if(left_at_, [&](const auto& left) {
    return live_.contains(left.first) ||
           Clock::now() - left.second >= repair_delay_;
  });
  return absl::OkStatus();
}

bool Roster::IsAnnounced(const wire::Member& member) const {
  const std::lock_guard lock(mutex_);
  const auto own = live_.find(self_);
  return own != live_.end() && own->second.lease == engines_.lease().id() &&
         google::protobuf::util::MessageDifferencer::Equals(own->second.member,
                                                            member);
}

absl::Status Roster::Announce(const wire::Member& member) {
  const std::lock_guard lock(announcing_mutex_);
  const int64_t lease = engines_.lease().id();
  // With no lease, the key would outlive the node.
  if (withdrawn_ || lease == 0 || IsAnnounced(member)) return absl::OkStatus();
  RETURN_IF_ERROR(engines_.etcd()
                      .Run(Transaction().Put(engines_.layout().nodes() + self(),
                                             member.SerializeAsString(), lease))
                      .status());
  return Refresh();
}

absl::Status Roster::Withdraw() {
  const std::lock_guard lock(announcing_mutex_);
  withdrawn_ = true;
  return engines_.etcd()
      .Run(Transaction().Delete(engines_.layout().nodes() + self()))
      .status();
}

int64_t Roster::revision() const {
  const std::lock_guard lock(mutex_);
  return revision_;
}

std::set<std::string> Roster::Live() const {
  const std::lock_guard lock(mutex_);
  std::set<std::string> addresses;
  for (const auto& [address, listed] : live_) addresses.insert(address);
  return addresses;
}

std::set<std::string> Roster::Away() const {
  const std::lock_guard lock(mutex_);
  std::set<std::string> addresses;
  for (const auto& [address, when] : left_at_) addresses.insert(address);
  return addresses;
}

bool Roster::IsLive(const std::string& address) const {
  const std::lock_guard lock(mutex_);
  return live_.contains(address);
}

bool Roster::Leads() const {
  const std::lock_guard lock(mutex_);
  const auto oldest = std::ranges::min_element(
      live_, {}, [](const auto& node) { return node.second.joined; });
  return oldest != live_.end() && oldest->first == self_;
}

Holders Roster::HoldersOf(const std::string& instance) const {
  const std::lock_guard lock(mutex_);
  Holders holders;
  for (const auto& [address, listed] : live_) {
    const auto& holdings = listed.member.holdings();
    const auto held = holdings.find(instance);
    holders[address] =
        held != holdings.end() ? BucketsFrom(held->second) : Buckets();
  }
  return holders;
}

}  // namespace barrow::cluster
