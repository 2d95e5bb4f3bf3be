#include "server/cluster/lease.h"

#include <openssl/rand.h>

#include <algorithm>
#include <stdexcept>
#include <thread>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "base/contain.h"
#include "base/status.h"
#include "server/log.h"

namespace barrow::cluster {
namespace {

// Writes pause for so long after their lock's holder is killed.
constexpr std::chrono::seconds kLeaseLifetime(5);
constexpr std::chrono::milliseconds kFirstLockPoll(1);
constexpr std::chrono::milliseconds kLongestLockPoll(25);

}  // namespace

std::string RandomToken(int bytes) {
  std::string random(bytes, '\0');
  if (RAND_bytes(reinterpret_cast<unsigned char*>(random.data()), bytes) != 1)
    throw std::runtime_error("there are no random numbers");
  return absl::BytesToHexString(random);
}

Lease::~Lease() {
  if (id_ != 0) Contain([&] { return etcd_.Revoke(id_); }).IgnoreError();
}

absl::Status Lease::Renew() {
  const std::lock_guard lock(renewal_mutex_);
  if (id_ != 0) {
    ASSIGN_OR_RETURN(const bool alive, etcd_.Renew(id_));
    if (alive) return absl::OkStatus();
    Log(Severity::kWarning, "lease_expired");
  }
  ASSIGN_OR_RETURN(id_, etcd_.Grant(kLeaseLifetime));
  return absl::OkStatus();
}

absl::Status Lease::ReleaseStrays() {
  ASSIGN_OR_RETURN(const std::vector<KeyValue> claims,
                   etcd_.List(layout_.claims(), Transaction::kKeys));
  for (const KeyValue& claim : claims) {
    if (claim.lease() != id_) continue;
    if (const std::lock_guard lock(mutex_); claimed_keys_.contains(claim.key()))
      continue;
    RETURN_IF_ERROR(etcd_.Run(Transaction().Delete(claim.key())).status());
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Claim>> Lease::Stake(const std::string& folder,
                                                    const std::string& rivals,
                                                    Outcome& listed) {
  std::unique_ptr<Claim> claim(new Claim(*this, folder));
  const auto stake = [&] {
    return etcd_.Run(Transaction()
                         .Put(claim->key_, "", id_)
                         .Get(claim->key_)
                         .List(rivals, Transaction::kKeys));
  };
  absl::StatusOr<Outcome> outcome = stake();
  // The lease has expired.
  if (absl::IsAborted(outcome.status())) {
    RETURN_IF_ERROR(Renew());
    outcome = stake();
  }
  if (absl::IsAborted(outcome.status()))
    return absl::UnavailableError("this node cannot keep its lease in etcd");
  ASSIGN_OR_RETURN(listed, std::move(outcome));
  claim->revision_ = listed.Found(1)->create_revision();
  return claim;
}

absl::StatusOr<std::unique_ptr<Claim>> Lease::Share(const std::string& folder) {
  Outcome listed;
  return Stake(folder, folder, listed);
}

absl::StatusOr<std::unique_ptr<Claim>> Lease::Queue(
    const std::string& folder, const std::string& rivals,
    const std::function<bool()>& cancelled) {
  Outcome listed;
  ASSIGN_OR_RETURN(std::unique_ptr<Claim> claim, Stake(folder, rivals, listed));
  const auto is_earlier = [&](const KeyValue& rival) {
    return rival.create_revision() < claim->revision_;
  };
  std::chrono::milliseconds pause = kFirstLockPoll;
  while (std::ranges::any_of(listed.results.back().kvs(), is_earlier)) {
    if (cancelled && cancelled())
      return absl::CancelledError("the request was cancelled");
    std::this_thread::sleep_for(pause);
    pause = std::min(2 * pause, kLongestLockPoll);
    ASSIGN_OR_RETURN(listed,
                     etcd_.Run(Transaction().List(rivals, Transaction::kKeys)));
  }
  return claim;
}

Claim::Claim(Lease& lease, const std::string& folder)
    : lease_(lease), token_(RandomToken()), key_(folder + token_) {
  const std::lock_guard lock(lease_.mutex_);
  lease_.claimed_keys_.insert(key_);
}

Claim::~Claim() {
  {
    const std::lock_guard lock(lease_.mutex_);
    lease_.claimed_keys_.erase(key_);
  }
  // What this leaves behind is a stray.
  if (revision_ == 0) return;
  Contain([&] {
    return lease_.etcd_.Run(Transaction().Delete(key_)).status();
  }).IgnoreError();
}

std::string Claim::NewBlobName() { return absl::StrCat(token_, "-", ++blobs_); }

std::string TokenOfBlob(const std::string& name) {
  return name.substr(0, name.find('-'));
}

}  // namespace barrow::cluster
