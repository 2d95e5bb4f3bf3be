#include "base/cache.h"

#include "base/status.h"

namespace barrow {

CacheOwner::~CacheOwner() {
  if (const std::shared_ptr<Cache> cache = cache_.lock()) cache->Forget(*this);
}

absl::StatusOr<Reservation> Cache::Reserve(size_t bytes) {
  while (true) {
    absl::StatusOr<Reservation> reservation = budget_.Reserve(bytes);
    if (reservation.ok()) return reservation;
    const int64_t at_best = budget_.limit() - budget_.used() + bytes_;
    const bool hopeless = std::cmp_greater(bytes, at_best);
    if (hopeless || !EvictOne()) return reservation;
  }
}

absl::StatusOr<Reservation> Cache::ReserveForValue(size_t bytes) {
  const int64_t share = budget_.limit() - budget_.limit() / 4;
  while (std::cmp_greater(bytes, share - bytes_)) {
    if (std::cmp_greater(bytes, share) || !EvictOne()) {
      return Exhausted(
          "this needs an index of %d bytes, more than is free of the %d that "
          "indexes may take (three quarters of --max-scratch-bytes)",
          bytes, share);
    }
  }
  return Reserve(bytes);
}

Cache::Value Cache::Find(const Key& key) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(key);
  if (found == entries_.end()) return nullptr;
  const Entry& entry = found->second;
  if (entry.charged == nullptr) return nullptr;
  by_use_.splice(by_use_.end(), by_use_, entry.place);
  return {entry.charged, entry.charged->value.get()};
}

bool Cache::Claim(const Key& key) {
  Register(*key.first);
  const std::lock_guard lock(mutex_);
  return entries_.try_emplace(key).second;
}

void Cache::Abandon(const Key& key) {
  const std::lock_guard lock(mutex_);
  const auto found = entries_.find(key);
  if (found != entries_.end() && found->second.charged == nullptr)
    entries_.erase(found);
  built_.notify_all();
}

void Cache::AwaitBuilder(const Key& key, Clock::duration patience) {
  std::unique_lock lock(mutex_);
  built_.wait_for(lock, patience, [&] {
    const auto found = entries_.find(key);
    return found == entries_.end() || found->second.charged != nullptr;
  });
}

Cache::Value Cache::Insert(const Key& key, Value value, Reservation memory) {
  Register(*key.first);
  const auto charged = std::make_shared<const Charged>(
      Charged{std::move(memory), std::move(value)});
  std::list<Key> place = {key};
  const std::lock_guard lock(mutex_);
  Entry& entry = entries_[key];
  if (entry.charged == nullptr) {
    entry = {charged, place.begin()};
    by_use_.splice(by_use_.end(), place);
    bytes_ += static_cast<int64_t>(charged->memory.bytes());
  }
  built_.notify_all();
  return {charged, charged->value.get()};
}

void Cache::Register(const CacheOwner& owner) {
  const std::lock_guard lock(owner.mutex_);
  owner.cache_ = weak_from_this();
}

void Cache::Forget(const CacheOwner& owner) {
  const std::lock_guard lock(mutex_);
  auto entry = entries_.lower_bound({&owner, ""});
  while (entry != entries_.end() && entry->first.first == &owner)
    entry = EraseLocked(entry);
}

bool Cache::EvictOne() {
  const std::lock_guard lock(mutex_);
  for (const Key& key : by_use_) {
    const auto entry = entries_.find(key);
    // Evicting a value that is in use would free nothing.
    if (entry->second.charged.use_count() > 1) continue;
    EraseLocked(entry);
    return true;
  }
  return false;
}

Cache::Entries::iterator Cache::EraseLocked(Entries::iterator entry) {
  if (const auto& charged = entry->second.charged; charged != nullptr) {
    bytes_ -= static_cast<int64_t>(charged->memory.bytes());
    by_use_.erase(entry->second.place);
  }
  return entries_.erase(entry);
}

}  // namespace barrow
