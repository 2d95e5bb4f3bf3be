#ifndef BARROW_INDEX_KERNELS_TARGETS_H_
#define BARROW_INDEX_KERNELS_TARGETS_H_

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace barrow {

// The instruction sets that this build can use on this processor, best first.
std::vector<std::string> VectorTargets();

// Makes every kernel use the named one, or the best again if `name` is empty.
// No kernel may be running.
absl::Status UseVectorTarget(absl::string_view name);

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_TARGETS_H_
