#ifndef BARROW_INDEX_BUFFER_H_
#define BARROW_INDEX_BUFFER_H_

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <span>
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

// A fixed copy of some values, in a Buffer of just their size.
template <typename T>
class Array {
 public:
  Array() = default;
  explicit Array(const std::vector<T>& values) : size_(values.size()) {
    std::ranges::copy(values, buffer_.Reserve(size_));
  }

  // The address of an element, or null if there are none.
  const T* at(size_t k) const {
    return size_ == 0 ? nullptr : buffer_.data() + k;
  }

 private:
  Buffer<T> buffer_;
  size_t size_ = 0;
};

// An array whose copies are snapshots that share storage. One writer appends to
// the newest copy, past the end of all others, so readers need no lock.
template <typename T>
class AppendOnly {
 public:
  void Reserve(size_t count) {
    if (storage_ != nullptr && count * sizeof(T) <= storage_->bytes()) return;
    auto larger = std::make_shared<Buffer<T>>();
    std::copy_n(data(), size_, larger->Reserve(count + count / 4 + 1));
    storage_ = std::move(larger);
  }

  void Append(std::span<const T> values) {
    Reserve(size_ + values.size());
    std::ranges::copy(values, storage_->data() + size_);
    size_ += values.size();
  }

  const T* data() const { return storage_ ? storage_->data() : nullptr; }
  size_t size() const { return size_; }

 private:
  std::shared_ptr<Buffer<T>> storage_;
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
    if (shelf.idle.size() < T::kMostIdle)
      shelf.idle.push_back(std::move(object_));
  }

  T& operator*() const { return *object_; }
  T* operator->() const { return object_.get(); }

 private:
  struct Shelf {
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
