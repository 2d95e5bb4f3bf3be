#ifndef BARROW_SERVER_MACHINE_H_
#define BARROW_SERVER_MACHINE_H_

#include <cstdint>

// The share of the machine that this process may use.

namespace barrow {

// By the affinity mask and the control groups' quota. At least 1.
int UsableCores();

// In bytes, by the RAM, the control groups, and ulimit -v and -d.
int64_t UsableMemory();

}  // namespace barrow

#endif  // BARROW_SERVER_MACHINE_H_
