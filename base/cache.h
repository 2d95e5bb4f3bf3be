#ifndef BARROW_BASE_CACHE_H_
#define BARROW_BASE_CACHE_H_

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "base/memory_budget.h"
#include "base/stopwatch.h"

namespace barrow {

class Cache;

// A member of anything that values are derived from, such as a segment. Its
// values leave the cache when it is destroyed. All of an owner's values go to
// one cache.
class CacheOwner {
 public:
  CacheOwner() = default;
  CacheOwner(const CacheOwner&) = delete;
  CacheOwner& operator=(const CacheOwner&) = delete;
  ~CacheOwner();

 private:
  friend class Cache;

  mutable std::mutex mutex_;
  mutable std::weak_ptr<Cache> cache_;  // Guarded by mutex_.
};

// The one cache of all that can be made again: trees, inverted indexes, columns
// of distances. Its values are charged to the memory budget, and the least
// recently used make way whenever anything else needs the room. Most callers
// use it through Job::Cached(). Thread-safe. Hold it in a std::shared_ptr.
class Cache : public std::enable_shared_from_this<Cache> {
 public:
  // An owner, and the name of one of its values. Values under one name must
  // have one type.
  using Key = std::pair<const CacheOwner*, std::string>;
  using Value = std::shared_ptr<const void>;

  // `budget` must outlive the cache and every value that it hands out.
  explicit Cache(MemoryBudget& budget) : budget_(budget) {}

  // Reserves from the budget, and evicts values if that makes enough room.
  absl::StatusOr<Reservation> Reserve(size_t bytes);

  // The same, for a value of the cache. Values may take three quarters of the
  // budget, so that those in use always leave room for solves.
  absl::StatusOr<Reservation> ReserveForValue(size_t bytes);

  // Null if the value is absent, or still being built.
  Value Find(const Key& key);

  // Makes the caller the only builder of an absent value. It must then call
  // Insert() or Abandon(). Returns false if the value is there or being built.
  bool Claim(const Key& key);
  void Abandon(const Key& key);
  // Returns when nobody is building the value, or `patience` has passed.
  void AwaitBuilder(const Key& key, Clock::duration patience);

  // Keeps `value`, for which `memory` was reserved. The memory stays charged
  // until the value is evicted and the returned pointer's copies are gone.
  Value Insert(const Key& key, Value value, Reservation memory);

  int64_t bytes() const { return bytes_; }

 private:
  friend class CacheOwner;

  struct Charged {
    Reservation memory;
    Value value;
  };
  struct Entry {
    // Null while it is being built. Every pointer handed out shares this one.
    std::shared_ptr<const Charged> charged;
    std::list<Key>::iterator place;  // In `by_use_`, once it is built.
  };
  using Entries = std::map<Key, Entry>;

  void Register(const CacheOwner& owner);
  void Forget(const CacheOwner& owner);
  bool EvictOne();
  Entries::iterator EraseLocked(Entries::iterator entry);

  MemoryBudget& budget_;
  std::atomic<int64_t> bytes_ = 0;

  std::mutex mutex_;  // Guards the rest.
  std::condition_variable built_;
  Entries entries_;
  std::list<Key> by_use_;  // The least recently used first.
};

}  // namespace barrow

#endif  // BARROW_BASE_CACHE_H_
