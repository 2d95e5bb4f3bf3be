#include "server/memory_guard.h"

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <new>

#include "base/memory_limit.h"
#include "base/status.h"

namespace barrow {
namespace {

constexpr int64_t kMiB = int64_t{1} << 20;
// More than arrives over loopback between two checks, or than RocksDB takes to
// flush a table.
constexpr int64_t kHeadroomBytes = 24 * kMiB;
// Enough for a commit of an ordinary batch to end.
constexpr int64_t kReserveBytes = 16 * kMiB;

std::atomic<bool> guarding = false;
std::atomic<void*> reserve = nullptr;
// Kept open, so that a check needs no file of its own.
int statm = -1;

// Made at start-up, because copying a status needs no memory.
const absl::Status* const kOutOfMemory =
    new absl::Status(absl::ResourceExhaustedError(
        "the server is out of memory; raise its limit (ulimit -v or -d)"));

// What the process may still map, by both limits.
int64_t UnmappedBytes() {
  char text[128] = {};
  int64_t all_pages = 0;
  int64_t data_pages = 0;
  if (pread(statm, text, sizeof(text) - 1, 0) <= 0) return MemoryLimits::kNone;
  if (std::sscanf(text, "%" SCNd64 " %*s %*s %*s %*s %" SCNd64, &all_pages,
                  &data_pages) != 2)
    return MemoryLimits::kNone;
  const int64_t page = sysconf(_SC_PAGE_SIZE);
  const MemoryLimits limits = MemoryLimits::OfProcess();
  return std::min(limits.address_bytes - all_pages * page,
                  limits.data_bytes - data_pages * page);
}

bool HasRoomFor(int64_t bytes) {
  const int64_t unmapped = UnmappedBytes();
  if (unmapped >= bytes) return true;
  // The heap keeps much of what is freed. Adding that up is slow.
  return unmapped + static_cast<int64_t>(mallinfo2().fordblks) >= bytes;
}

// `new` calls this when it fails, and tries again if it returns.
void FreeReserve() {
  void* block = reserve.exchange(nullptr);
  if (block == nullptr) throw std::bad_alloc();
  std::free(block);
}

bool HoldReserve() {
  if (reserve != nullptr) return true;
  if (!HasRoomFor(kReserveBytes + kHeadroomBytes)) return false;
  // If the free memory is all in smaller pieces, work goes on without one.
  std::free(reserve.exchange(std::malloc(kReserveBytes)));
  return true;
}

void InstallGuard() {
  statm = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  std::set_new_handler(FreeReserve);
  guarding = true;
}

}  // namespace

absl::Status StartMemoryGuard(int threads, int64_t other_bytes) {
  if (!MemoryLimits::OfProcess().any()) return absl::OkStatus();
  static std::once_flag once;
  std::call_once(once, InstallGuard);
  // One arena slows threads down, which a generous limit does not call for.
  constexpr int64_t kGenerousBytes = int64_t{16} << 30;
  if (UnmappedBytes() < kGenerousBytes) ShrinkThreads();

  const int64_t needed =
      threads * kSmallStackBytes + other_bytes + kReserveBytes + kHeadroomBytes;
  const int64_t missing = needed - UnmappedBytes();
  if (missing > 0) {
    return Exhausted(
        "there is not enough memory to start; raise the limit (ulimit -v or "
        "-d) by at least %d MiB",
        missing / kMiB + 1);
  }
  return CheckMemory();
}

bool MemoryIsGuarded() { return guarding; }

absl::Status CheckMemory() {
  if (!guarding) return absl::OkStatus();
  if (HoldReserve() && HasRoomFor(kHeadroomBytes)) return absl::OkStatus();
  return OutOfMemory();
}

absl::Status OutOfMemory() { return *kOutOfMemory; }

}  // namespace barrow
