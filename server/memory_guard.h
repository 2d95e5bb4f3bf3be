#ifndef BARROW_SERVER_MEMORY_GUARD_H_
#define BARROW_SERVER_MEMORY_GUARD_H_

#include <cstdint>

#include "absl/status/status.h"

// Under ulimit -v or -d, any allocation can fail. Barrow's own code turns that
// into an error, but gRPC aborts, and RocksDB's threads do not catch the
// exception. So the process must not reach the limit:
//
// 1. Writes, and reads of large requests, call CheckMemory() as they go, and
//    stop while some memory is still free.
// 2. If `new` fails all the same, a reserve is freed so that it can succeed.
//    CheckMemory() then fails until the reserve can be taken again.
//
// If a library still gives up, client/cli/process.cc names the cause. Without
// such a limit, none of this does anything. Thread-safe.

namespace barrow {

// Call it before starting any thread. Fails if the limit leaves no room for
// `threads` of them and `other_bytes`, beside the guard's own needs.
absl::Status StartMemoryGuard(int threads, int64_t other_bytes);

// Whether the guard was started, and found a limit.
bool MemoryIsGuarded();

// Fails with OutOfMemory() if the process is close to the limit.
absl::Status CheckMemory();
absl::Status OutOfMemory();

}  // namespace barrow

#endif  // BARROW_SERVER_MEMORY_GUARD_H_
