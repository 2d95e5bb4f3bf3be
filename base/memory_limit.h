#ifndef BARROW_BASE_MEMORY_LIMIT_H_
#define BARROW_BASE_MEMORY_LIMIT_H_

#include <cstdint>
#include <limits>

namespace barrow {

// What `ulimit` lets this process map.
struct MemoryLimits {
  static constexpr int64_t kNone = std::numeric_limits<int64_t>::max();

  static MemoryLimits OfProcess();
  bool any() const { return address_bytes != kNone || data_bytes != kNone; }

  int64_t address_bytes = kNone;  // ulimit -v
  int64_t data_bytes = kNone;     // ulimit -d
};

// The default is 8 MiB, all of which counts toward a limit.
inline constexpr int64_t kSmallStackBytes = 1 << 20;

// Gives the threads that start from now on small stacks, and one heap for all.
void ShrinkThreads();

}  // namespace barrow

#endif  // BARROW_BASE_MEMORY_LIMIT_H_
