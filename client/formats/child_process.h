#ifndef BARROW_CLIENT_FORMATS_CHILD_PROCESS_H_
#define BARROW_CLIENT_FORMATS_CHILD_PROCESS_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow {

struct ChildLimits {
  int64_t cpu_seconds = 0;
  // Beyond what the child shares with its parent.
  int64_t memory_bytes = 0;
  int64_t output_bytes = 0;
};

struct ChildResult {
  int exit_status = 0;
  std::string output;
  std::string errors;
};

// Runs `work` in a forked process whose standard input is a file with `input`.
// `work` returns the exit status, or executes a program. It may allocate, but
// must take no other lock that a thread of the parent could hold. Fails if the
// child passes a limit or crashes.
absl::StatusOr<ChildResult> RunChild(const ChildLimits& limits,
                                     absl::string_view input,
                                     absl::FunctionRef<int()> work);

// For `work`, which must not flush the stdio buffers that it has inherited.
bool WriteAll(int descriptor, absl::string_view bytes);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_CHILD_PROCESS_H_
