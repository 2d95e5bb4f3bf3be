#include "server/machine.h"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

#include "server/control_group.h"

namespace barrow {
namespace {

const ControlGroupLimits& GroupLimits() {
  static const ControlGroupLimits limits = ControlGroupLimits::Read();
  return limits;
}

}  // namespace

int UsableCores() {
  cpu_set_t mask;
  if (sched_getaffinity(0, sizeof(mask), &mask) != 0) return 1;
  const int64_t cores = CPU_COUNT(&mask);
  return static_cast<int>(std::min(cores, GroupLimits().cores.value_or(cores)));
}

int64_t UsableMemory() {
  int64_t memory = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGE_SIZE);
  memory = std::min(memory, GroupLimits().memory_bytes.value_or(memory));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    getrlimit(resource, &limit);
    if (limit.rlim_cur < static_cast<rlim_t>(memory))
      memory = static_cast<int64_t>(limit.rlim_cur);
  }
  return memory;
}

}  // namespace barrow
