#include "server/cluster/etcd.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "base/text.h"
#include "server/cluster/dial.h"
#include "server/cluster/etcd.grpc.pb.h"
#include "server/net/address.h"

namespace barrow::cluster {
namespace {

namespace api = etcdserverpb;

// Long enough for etcd to elect a new leader.
constexpr std::chrono::seconds kEtcdPatience(6);
constexpr std::chrono::milliseconds kEtcdAttempt(2000);
// A lease must be renewed through another member before it runs out.
constexpr std::chrono::milliseconds kRenewalAttempt(1000);
constexpr std::chrono::milliseconds kEtcdPause(50);
constexpr std::chrono::seconds kDefragmentTime(60);
constexpr int kKeysPerPage = 2048;

// The first key after all that begin with `folder`.
std::string EndOf(std::string folder) {
  ++folder.back();
  return folder;
}

bool MayPass(const grpc::Status& status) {
  switch (status.error_code()) {
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::DEADLINE_EXCEEDED:
    case grpc::StatusCode::CANCELLED:
    case grpc::StatusCode::UNKNOWN:
    case grpc::StatusCode::INTERNAL:
      return true;
    default:
      return absl::StrContains(status.error_message(), "too many requests");
  }
}

absl::Status Refusal(const grpc::Status& status) {
  const std::string& message = status.error_message();
  if (absl::StrContains(message, "space exceeded"))
    return Exhausted(
        "etcd is full, so the cluster takes no writes; if this lasts, raise "
        "its --quota-backend-bytes");
  if (status.error_code() == grpc::StatusCode::NOT_FOUND)
    return Error(absl::StatusCode::kAborted, "etcd: %s", message);
  return Error(absl::StatusCode::kFailedPrecondition, "etcd refused: %s",
               message);
}

}  // namespace

absl::StatusOr<EtcdUrl> EtcdUrl::Parse(absl::string_view text) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.';
  };
  // It is not quoted, since it may hold a password.
  absl::Status malformed = Invalid(
      "--cluster must be etcd://HOST:PORT,.../NAME, where NAME has only "
      "letters, digits, '-', '_' and '.'");
  if (!absl::ConsumePrefix(&text, "etcd://") || absl::StrContains(text, '@'))
    return malformed;
  const std::pair<std::string, std::string> parts =
      absl::StrSplit(text, absl::MaxSplits('/', 1));
  EtcdUrl url{absl::StrSplit(parts.first, ','), parts.second};
  if (url.name.empty() || !std::ranges::all_of(url.name, is_plain))
    return malformed;
  for (const std::string& endpoint : url.endpoints)
    RETURN_IF_ERROR(Within("--cluster", Address::Parse(endpoint).status()));
  return url;
}

Transaction& Transaction::IfCreatedAt(const std::string& key,
                                      int64_t revision) {
  api::Compare& compare = *request_.add_compare();
  compare.set_key(key);
  compare.set_target(api::Compare::CREATE);
  compare.set_create_revision(revision);
  return *this;
}

Transaction& Transaction::IfChangedAt(const std::string& key,
                                      int64_t revision) {
  api::Compare& compare = *request_.add_compare();
  compare.set_key(key);
  compare.set_target(api::Compare::MOD);
  compare.set_mod_revision(revision);
  return *this;
}

Transaction& Transaction::IfEmpty(const std::string& folder) {
  IfCreatedAt(folder, 0);
  request_.mutable_compare()->rbegin()->set_range_end(EndOf(folder));
  return *this;
}

Transaction& Transaction::Get(const std::string& key) {
  request_.add_success()->mutable_range()->set_key(key);
  return *this;
}

Transaction& Transaction::List(const std::string& folder, Content content,
                               const std::string& from, int limit) {
  api::Range& range = *request_.add_success()->mutable_range();
  range.set_key(std::max(folder, from));
  range.set_range_end(EndOf(folder));
  range.set_keys_only(content == kKeys);
  range.set_limit(limit);
  return *this;
}

Transaction& Transaction::Put(const std::string& key, std::string value,
                              int64_t lease) {
  api::Put& put = *request_.add_success()->mutable_put();
  put.set_key(key);
  put.set_value(std::move(value));
  put.set_lease(lease);
  return *this;
}

Transaction& Transaction::Delete(const std::string& key) {
  request_.add_success()->mutable_erase()->set_key(key);
  return *this;
}

Transaction& Transaction::DeleteIn(const std::string& folder,
                                   const std::string& end) {
  api::Delete& erase = *request_.add_success()->mutable_erase();
  erase.set_key(folder);
  erase.set_range_end(end.empty() ? EndOf(folder) : end);
  return *this;
}

Transaction& Transaction::OtherwiseGet(const std::string& key) {
  request_.add_failure()->mutable_range()->set_key(key);
  return *this;
}

const KeyValue* Outcome::Found(int operation) const {
  const api::RangeResult& result = results.at(operation);
  return result.kvs().empty() ? nullptr : &result.kvs(0);
}

struct Etcd::Endpoint {
  Endpoint(std::string address, const std::shared_ptr<grpc::Channel>& channel)
      : address(std::move(address)),
        channel(channel),
        keys(api::KV::NewStub(channel)),
        leases(api::Lease::NewStub(channel)),
        maintenance(api::Maintenance::NewStub(channel)) {}

  std::string address;
  std::shared_ptr<grpc::Channel> channel;
  std::unique_ptr<api::KV::Stub> keys;
  std::unique_ptr<api::Lease::Stub> leases;
  std::unique_ptr<api::Maintenance::Stub> maintenance;
};

Etcd::Etcd(const std::vector<std::string>& endpoints,
           const std::shared_ptr<grpc::ChannelCredentials>& credentials) {
  for (const std::string& address : endpoints)
    endpoints_.push_back(
        std::make_unique<Endpoint>(address, Dial(address, credentials)));
}

Etcd::~Etcd() = default;

absl::Status Etcd::Call(std::chrono::milliseconds timeout,
                        Attempt attempt) const {
  const Clock::time_point deadline = Clock::now() + kEtcdPatience;
  while (true) {
    size_t turn = preferred_;
    const Endpoint& endpoint = *endpoints_[turn % endpoints_.size()];
    AwaitRedial(*endpoint.channel);
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + timeout);
    // A member that is cut off from the others then says so at once.
    context.AddMetadata("hasleader", "true");
    const grpc::Status status = attempt(endpoint, context);
    if (status.ok()) return absl::OkStatus();
    if (!MayPass(status)) return Refusal(status);
    // Of the threads that this member has failed, only one moves on.
    preferred_.compare_exchange_strong(turn, turn + 1);
    if (Clock::now() > deadline)
      return Error(absl::StatusCode::kUnavailable,
                   "etcd cannot be reached, or has no quorum (%s: %s)",
                   endpoint.address, status.error_message());
    std::this_thread::sleep_for(kEtcdPause);
  }
}

absl::StatusOr<Outcome> Etcd::Run(const Transaction& transaction) const {
  api::TxnResponse response;
  RETURN_IF_ERROR(
      Call(kEtcdAttempt, [&](const Endpoint& to, grpc::ClientContext& context) {
        return to.keys->Txn(&context, transaction.request(), &response);
      }));
  Outcome outcome{response.succeeded(), response.header().revision(), {}};
  for (api::Result& result : *response.mutable_responses())
    outcome.results.push_back(std::move(*result.mutable_range()));
  return outcome;
}

absl::StatusOr<std::optional<KeyValue>> Etcd::Get(
    const std::string& key) const {
  ASSIGN_OR_RETURN(const Outcome outcome, Run(Transaction().Get(key)));
  if (outcome.Found(0) == nullptr) return std::nullopt;
  return *outcome.Found(0);
}

absl::StatusOr<std::vector<KeyValue>> Etcd::List(
    const std::string& folder, Transaction::Content content) const {
  std::vector<KeyValue> all;
  while (true) {
    const std::string from = all.empty() ? "" : all.back().key() + '\0';
    ASSIGN_OR_RETURN(Outcome page, Run(Transaction().List(folder, content, from,
                                                          kKeysPerPage)));
    for (KeyValue& found : *page.results.at(0).mutable_kvs())
      all.push_back(std::move(found));
    if (!page.results[0].more()) return all;
  }
}

absl::StatusOr<int64_t> Etcd::Grant(std::chrono::seconds lifetime) const {
  api::LeaseGrantRequest request;
  request.set_ttl(lifetime.count());
  api::LeaseResponse response;
  RETURN_IF_ERROR(
      Call(kEtcdAttempt, [&](const Endpoint& to, grpc::ClientContext& context) {
        return to.leases->LeaseGrant(&context, request, &response);
      }));
  return response.id();
}

absl::StatusOr<bool> Etcd::Renew(int64_t lease) const {
  api::LeaseRequest request;
  request.set_id(lease);
  api::LeaseResponse response;
  const auto renew = [&](const Endpoint& to, grpc::ClientContext& context) {
    const auto stream = to.leases->LeaseKeepAlive(&context);
    const bool answered = stream->Write(request) && stream->Read(&response);
    stream->WritesDone();
    const grpc::Status status = stream->Finish();
    if (answered) return grpc::Status::OK;
    return status.ok() ? grpc::Status::CANCELLED : status;
  };
  RETURN_IF_ERROR(Call(kRenewalAttempt, renew));
  return response.ttl() > 0;
}

absl::Status Etcd::Revoke(int64_t lease) const {
  api::LeaseRequest request;
  request.set_id(lease);
  api::Ignored response;
  return Call(kEtcdAttempt,
              [&](const Endpoint& to, grpc::ClientContext& context) {
                return to.leases->LeaseRevoke(&context, request, &response);
              });
}

absl::Status Etcd::Compact(int64_t revision) const {
  api::CompactionRequest request;
  request.set_revision(revision);
  request.set_physical(true);
  api::Ignored response;
  return Call(kEtcdAttempt, [&](const Endpoint& to,
                                grpc::ClientContext& context) {
    const grpc::Status status = to.keys->Compact(&context, request, &response);
    // It was compacted already.
    const bool done = status.error_code() == grpc::StatusCode::OUT_OF_RANGE;
    return done ? grpc::Status::OK : status;
  });
}

absl::StatusOr<api::AlarmResponse> Etcd::Alarm(
    const api::AlarmRequest& request) const {
  api::AlarmResponse response;
  RETURN_IF_ERROR(
      Call(kEtcdAttempt, [&](const Endpoint& to, grpc::ClientContext& context) {
        return to.maintenance->Alarm(&context, request, &response);
      }));
  return response;
}

absl::StatusOr<bool> Etcd::IsFull() const {
  api::AlarmRequest request;
  request.set_alarm(api::NOSPACE);
  ASSIGN_OR_RETURN(const api::AlarmResponse raised, Alarm(request));
  return !raised.alarms().empty();
}

absl::Status Etcd::ReclaimSpace() const {
  for (const std::unique_ptr<Endpoint>& endpoint : endpoints_) {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + kDefragmentTime);
    api::Ignored nothing;
    // A member that is down, or still full, raises the alarm again.
    endpoint->maintenance->Defragment(&context, {}, &nothing);
  }
  api::AlarmRequest request;
  request.set_alarm(api::NOSPACE);
  ASSIGN_OR_RETURN(const api::AlarmResponse raised, Alarm(request));
  request.set_action(api::AlarmRequest::DEACTIVATE);
  for (const api::AlarmResponse::Alarm& alarm : raised.alarms()) {
    request.set_member(alarm.member());
    RETURN_IF_ERROR(Alarm(request).status());
  }
  return absl::OkStatus();
}

}  // namespace barrow::cluster
