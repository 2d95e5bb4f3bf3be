#include "base/memory_budget.h"

#include "base/status.h"

namespace barrow {

absl::StatusOr<Reservation> MemoryBudget::Reserve(size_t bytes) {
  int64_t used = used_;
  do {
    if (bytes > static_cast<size_t>(limit_ - used)) {
      return Exhausted(
          "this needs %d bytes of scratch memory, more than is free under the "
          "limit of %d for all queries (--max-scratch-bytes)",
          bytes, limit_);
    }
  } while (
      !used_.compare_exchange_weak(used, used + static_cast<int64_t>(bytes)));
  Reservation reservation;
  reservation.budget_ = this;
  reservation.bytes_ = bytes;
  return reservation;
}

}  // namespace barrow
