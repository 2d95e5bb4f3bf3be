#include "server/cluster/merged_count.h"

#include <algorithm>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <utility>
#include <vector>

#include "base/status.h"
#include "server/collections/metadata.h"

namespace barrow::cluster {
namespace {

Shards::Counts AddCounts(const std::deque<wire::CountReply>& shares) {
  using Group = v1::CountResponse::Group;
  Shards::Counts total;
  CommonWarnings warnings;
  std::map<AttributeValue, Group> by_value;
  for (const wire::CountReply& share : shares) {
    total.response.set_count(total.response.count() + share.response().count());
    total.without_scalar += share.without_scalar();
    warnings.Add(share.warnings());
    for (const Group& group : share.response().groups()) {
      const auto [known, is_new] =
          by_value.try_emplace(ScalarOf(group.value()), group);
      if (!is_new)
        known->second.set_count(known->second.count() + group.count());
    }
  }
  for (const std::string& warning : warnings.texts())
    total.response.add_warnings(warning);
  std::vector<Group*> groups;
  groups.reserve(by_value.size());
  for (auto& [value, group] : by_value) groups.push_back(&group);
  std::ranges::stable_sort(groups, std::greater(), &Group::count);
  for (Group* group : groups) total.response.add_groups()->Swap(group);
  return total;
}

}  // namespace

absl::StatusOr<Shards::Counts> CountAllBuckets(
    Router& router, const v1::CountRequest& request) {
  std::mutex mutex;
  std::deque<wire::CountReply> shares;
  const auto count = [&](PeerCall& call, const wire::Share& share) {
    wire::CountRequest own;
    *own.mutable_share() = share;
    *own.mutable_request() = request;
    wire::CountReply reply;
    RETURN_IF_ERROR(
        call.Outcome(call.stub().Count(call.context(), own, &reply)));
    const std::lock_guard lock(mutex);
    shares.push_back(std::move(reply));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(router.Scatter(count));
  return AddCounts(shares);
}

}  // namespace barrow::cluster
