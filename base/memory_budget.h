#ifndef BARROW_BASE_MEMORY_BUDGET_H_
#define BARROW_BASE_MEMORY_BUDGET_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "absl/status/statusor.h"

namespace barrow {

class Reservation;

// Counts memory against a limit. It allocates nothing: a caller reserves what
// it is about to allocate. Thread-safe.
class MemoryBudget {
 public:
  explicit MemoryBudget(int64_t limit) : limit_(limit) {}

  // Fails with RESOURCE_EXHAUSTED if that much is not free. The budget must
  // outlive the reservation.
  absl::StatusOr<Reservation> Reserve(size_t bytes);

  int64_t limit() const { return limit_; }
  int64_t used() const { return used_; }

 private:
  friend class Reservation;

  const int64_t limit_;
  std::atomic<int64_t> used_ = 0;
};

// A share of a budget, given back on destruction.
class Reservation {
 public:
  Reservation() = default;
  Reservation(Reservation&& other) noexcept { *this = std::move(other); }
  Reservation& operator=(Reservation&& other) noexcept {
    std::swap(budget_, other.budget_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Reservation() {
    if (budget_ != nullptr) budget_->used_ -= static_cast<int64_t>(bytes_);
  }

  size_t bytes() const { return bytes_; }

 private:
  friend class MemoryBudget;

  MemoryBudget* budget_ = nullptr;
  size_t bytes_ = 0;
};

}  // namespace barrow

#endif  // BARROW_BASE_MEMORY_BUDGET_H_
