#ifndef BARROW_INDEX_MEMO_H_
#define BARROW_INDEX_MEMO_H_

#include <algorithm>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

namespace barrow {

// Builds a value once per key, and keeps the few most recently used.
// Thread-safe. `build` must not call Job::Check(): that may hand the thread's
// turn to another thread, which then blocks on the same key.
template <typename T>
class Memo {
 public:
  template <typename Build>
  std::shared_ptr<const T> Get(const std::string& key,
                               const Build& build) const {
    const std::shared_ptr<Slot> slot = Find(key);
    std::call_once(slot->once,
                   [&] { slot->value = std::make_shared<const T>(build()); });
    return slot->value;
  }

 private:
  static constexpr size_t kCapacity = 6;
  struct Slot {
    std::string key;
    std::once_flag once;
    std::shared_ptr<const T> value;
  };

  std::shared_ptr<Slot> Find(const std::string& key) const {
    const std::lock_guard lock(mutex_);
    const auto found = std::ranges::find_if(
        slots_, [&](const auto& slot) { return slot->key == key; });
    if (found != slots_.end()) {
      std::rotate(found, found + 1, slots_.end());
    } else {
      if (slots_.size() == kCapacity) slots_.erase(slots_.begin());
      slots_.push_back(std::make_shared<Slot>());
      slots_.back()->key = key;
    }
    return slots_.back();
  }

  mutable std::mutex mutex_;
  mutable std::vector<std::shared_ptr<Slot>> slots_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_MEMO_H_
