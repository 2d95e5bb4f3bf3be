#include "index/kernels/targets.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "hwy/targets.h"

namespace barrow {

std::vector<std::string> VectorTargets() {
  std::vector<std::string> names;
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    names.push_back(absl::AsciiStrToLower(hwy::TargetName(target)));
  }
  return names;
}

absl::Status UseVectorTarget(absl::string_view name) {
  hwy::SetSupportedTargetsForTest(0);
  if (name.empty()) return absl::OkStatus();
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (absl::EqualsIgnoreCase(name, hwy::TargetName(target))) {
      hwy::SetSupportedTargetsForTest(target);
      return absl::OkStatus();
    }
  }
  return Invalid("this processor has no vector target %s; it has %s",
                 Quoted(name), absl::StrJoin(VectorTargets(), ", "));
}

}  // namespace barrow
