#ifndef BARROW_BASE_CONTAIN_H_
#define BARROW_BASE_CONTAIN_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace barrow {

// Runs `work`, and turns an exception into a status. The standard library and
// RocksDB throw when memory, threads or files run out; that must fail one call,
// not the process. Wrap the work of every thread in this.
absl::Status Contain(absl::FunctionRef<absl::Status()> work) noexcept;

}  // namespace barrow

#endif  // BARROW_BASE_CONTAIN_H_
