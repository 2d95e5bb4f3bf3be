#include "base/memory_limit.h"

#include <malloc.h>
#include <pthread.h>
#include <sys/resource.h>

#include <algorithm>

namespace barrow {
namespace {

int64_t LimitOn(decltype(RLIMIT_AS) resource) {
  rlimit limit{};
  getrlimit(resource, &limit);
  return static_cast<int64_t>(
      std::min<rlim_t>(limit.rlim_cur, MemoryLimits::kNone));
}

}  // namespace

MemoryLimits MemoryLimits::OfProcess() {
  return {LimitOn(RLIMIT_AS), LimitOn(RLIMIT_DATA)};
}

void ShrinkThreads() {
  // Each further arena would map 64 MiB. With one, the memory that a thread
  // frees is also of use to every other.
  mallopt(M_ARENA_MAX, 1);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kSmallStackBytes);
  pthread_setattr_default_np(&attributes);
  pthread_attr_destroy(&attributes);
}

}  // namespace barrow
