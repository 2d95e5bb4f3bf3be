#ifndef BARROW_SERVER_CONTROL_GROUP_H_
#define BARROW_SERVER_CONTROL_GROUP_H_

#include <cstdint>
#include <filesystem>
#include <optional>

namespace barrow {

// What Linux's control groups, of version 1 or 2, allow this process. A limit
// binds every group below the one that it is set on, so each of these is the
// lowest from the process's own group up to the top. It is absent if none is
// set.
struct ControlGroupLimits {
  // Reads /proc and /sys below `root`, which only tests change.
  static ControlGroupLimits Read(const std::filesystem::path& root = "/");

  std::optional<int64_t> memory_bytes;
  // A quota of processor time, in cores, rounded up.
  std::optional<int64_t> cores;
};

}  // namespace barrow

#endif  // BARROW_SERVER_CONTROL_GROUP_H_
