#ifndef BARROW_INDEX_BUFFER_H_
#define BARROW_INDEX_BUFFER_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

namespace barrow {

constexpr size_t RoundUp(size_t n, size_t multiple) {
  return (n + multiple - 1) / multiple * multiple;
}

// To be given to std::free(). Large blocks ask for huge pages, since tables and
// vectors are read at random.
void* AllocateAligned(size_t bytes);

// Uninitialised memory for a trivial type, aligned for any vector.
template <typename T>
class Buffer {
 public:
  // Makes room for `count` elements. Growing discards the contents.
  T* Reserve(size_t count) {
    if (count > capacity_) {
      data_.reset();
      capacity_ = 0;
      data_.reset(static_cast<T*>(AllocateAligned(count * sizeof(T))));
      capacity_ = count;
    }
    return data_.get();
  }

  T* data() const { return data_.get(); }
  size_t bytes() const { return capacity_ * sizeof(T); }

 private:
  struct Free {
    void operator()(T* data) const { std::free(data); }
  };

  std::unique_ptr<T, Free> data_;
  size_t capacity_ = 0;
};

// An array whose copies are snapshots that share storage. A copy appends past
// the end of all others, so readers need no lock.
template <typename T>
class AppendOnly {
 public:
  AppendOnly() = default;
  // Starts with the `size` values at `data`, which has room for `capacity`.
  AppendOnly(std::shared_ptr<T> data, size_t size, size_t capacity)
      : storage_(std::make_shared<Storage>(std::move(data), size, capacity)),
        size_(size) {}

  void Append(std::span<const T> values) {
    const size_t end = size_ + values.size();
    size_t expected = size_;
    const bool in_place = storage_ != nullptr && end <= storage_->capacity &&
                          storage_->used.compare_exchange_strong(expected, end);
    if (!in_place) MoveToLargerStorage(end);
    std::ranges::copy(values, storage_->data.get() + size_);
    size_ = end;
  }

  const T* data() const { return storage_ ? storage_->data.get() : nullptr; }
  size_t size() const { return size_; }

 private:
  struct Storage {
    Storage(std::shared_ptr<T> data, size_t used, size_t capacity)
        : data(std::move(data)), used(used), capacity(capacity) {}

    const std::shared_ptr<T> data;
    std::atomic<size_t> used;  // The size of the longest copy.
    const size_t capacity;
  };

  void MoveToLargerStorage(size_t used) {
    const size_t capacity = used + used / 4 + 1;
    const auto buffer = std::make_shared<Buffer<T>>();
    std::copy_n(data(), size_, buffer->Reserve(capacity));
    storage_ = std::make_shared<Storage>(
        std::shared_ptr<T>(buffer, buffer->data()), used, capacity);
  }

  std::shared_ptr<Storage> storage_;
  size_t size_ = 0;
};

// Borrows a T from a process-wide free list, so that scratch memory is neither
// allocated per query nor kept by each of gRPC's many threads. `T::Recycle()`
// says whether the object is small enough to keep.
template <typename T>
class Borrowed {
 public:
  Borrowed() {
    Shelf& shelf = GetShelf();
    const std::lock_guard lock(shelf.mutex);
    if (shelf.idle.empty()) {
      object_ = std::make_unique<T>();
    } else {
      object_ = std::move(shelf.idle.back());
      shelf.idle.pop_back();
    }
  }
  Borrowed(const Borrowed&) = delete;
  Borrowed& operator=(const Borrowed&) = delete;

  ~Borrowed() {
    if (!object_->Recycle()) return;
    Shelf& shelf = GetShelf();
    const std::lock_guard lock(shelf.mutex);
    // The room is reserved, so this cannot throw.
    if (shelf.idle.size() < T::kMostIdle)
      shelf.idle.push_back(std::move(object_));
  }

  T& operator*() const { return *object_; }
  T* operator->() const { return object_.get(); }

 private:
  struct Shelf {
    Shelf() { idle.reserve(T::kMostIdle); }

    std::mutex mutex;
    std::vector<std::unique_ptr<T>> idle;
  };
  static Shelf& GetShelf() {
    static auto* const shelf = new Shelf;
    return *shelf;
  }

  std::unique_ptr<T> object_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_BUFFER_H_
