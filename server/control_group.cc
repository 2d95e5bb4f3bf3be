// /proc/self/cgroup gives the process's group in each hierarchy, as a path from
// that hierarchy's top. Version 2 has one hierarchy, and version 1 has one for
// each set of controllers:
//
//   0::/system.slice/barrow.service
//   4:cpu,cpuacct:/docker/1f3a
//
// /proc/self/mountinfo tells where a hierarchy is mounted, and which of its
// groups is at the mount point: a container often sees only its own. Each group
// is a folder, whose files hold its limits. See cgroups(7) and proc(5).

#include "server/control_group.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace barrow {
namespace {

using std::filesystem::path;
using Words = std::vector<std::string>;

// Version 1 writes "no limit" as a number just below 2^63.
constexpr int64_t kUnlimited = int64_t{1} << 62;

struct Mount {
  bool version_2;
  Words controllers;  // For version 1, among other options.
  path group;         // The one that is at the mount point.
  path mount_point;
};

Words LinesOf(const path& file) {
  std::ifstream input(file);
  Words lines;
  for (std::string line; std::getline(input, line);) lines.push_back(line);
  return lines;
}

// In mountinfo, a space in a path is \040.
path Unescaped(const std::string& text) {
  std::string plain;
  return absl::CUnescape(text, &plain) ? plain : text;
}

std::vector<Mount> ReadMounts(const path& root) {
  // The usual place counts too, in case mountinfo cannot be read.
  std::vector<Mount> mounts = {{true, {}, "/", "/sys/fs/cgroup"}};
  for (const std::string& line : LinesOf(root / "proc/self/mountinfo")) {
    // ID PARENT DEVICE ROOT MOUNT-POINT OPTIONS... - TYPE SOURCE OPTIONS
    const Words halves = absl::StrSplit(line, " - ");
    if (halves.size() != 2) continue;
    const Words place = absl::StrSplit(halves[0], ' ');
    const Words file_system = absl::StrSplit(halves[1], ' ');
    if (place.size() < 5 || file_system.size() < 3) continue;
    const std::string& type = file_system[0];
    if (type != "cgroup" && type != "cgroup2") continue;
    mounts.push_back({type == "cgroup2", absl::StrSplit(file_system[2], ','),
                      Unescaped(place[3]), Unescaped(place[4])});
  }
  return mounts;
}

// `controllers` is the middle of a line of /proc/self/cgroup.
bool IsMountOf(const Mount& mount, const std::string& controllers) {
  if (controllers.empty()) return mount.version_2;
  const std::string first = controllers.substr(0, controllers.find(','));
  return !mount.version_2 && std::ranges::count(mount.controllers, first) > 0;
}

// The folders of `group` and of those of its ancestors that `mount` shows.
std::vector<path> FoldersOf(const path& group, const Mount& mount,
                            const path& root) {
  const path below = group.lexically_relative(mount.group);
  const bool outside = below.empty() || *below.begin() == "..";
  if (outside) return {};
  std::vector<path> folders = {root / mount.mount_point.relative_path()};
  for (const path& name : below) folders.push_back(folders.back() / name);
  return folders;
}

// Absent for "max", for -1, and for anything else that sets no limit.
std::optional<int64_t> ParseLimit(absl::string_view text) {
  int64_t limit = 0;
  if (!absl::SimpleAtoi(text, &limit)) return std::nullopt;
  if (limit <= 0 || limit >= kUnlimited) return std::nullopt;
  return limit;
}

std::string FirstLineOf(const path& file) {
  std::string line;
  std::getline(std::ifstream(file), line);
  return line;
}

void Lower(std::optional<int64_t>& limit, std::optional<int64_t> other) {
  if (other.has_value()) limit = std::min(limit.value_or(*other), *other);
}

std::optional<int64_t> MemoryLimitIn(const path& folder) {
  std::optional<int64_t> limit;
  for (const char* name :
       {"memory.max", "memory.high", "memory.limit_in_bytes"})
    Lower(limit, ParseLimit(FirstLineOf(folder / name)));
  // Version 1 also tells of ancestors that a container cannot see.
  for (const std::string& line : LinesOf(folder / "memory.stat")) {
    absl::string_view value = line;
    if (absl::ConsumePrefix(&value, "hierarchical_memory_limit "))
      Lower(limit, ParseLimit(value));
  }
  return limit;
}

// A group may run for a quota of microseconds in each period.
std::optional<int64_t> CoreLimitIn(const path& folder) {
  Words setting = absl::StrSplit(FirstLineOf(folder / "cpu.max"), ' ');
  if (setting.size() != 2) {
    setting = {FirstLineOf(folder / "cpu.cfs_quota_us"),
               FirstLineOf(folder / "cpu.cfs_period_us")};
  }
  const std::optional<int64_t> quota = ParseLimit(setting[0]);
  const std::optional<int64_t> period = ParseLimit(setting[1]);
  if (!quota.has_value() || !period.has_value()) return std::nullopt;
  return (*quota + *period - 1) / *period;
}

}  // namespace

ControlGroupLimits ControlGroupLimits::Read(const path& root) {
  const std::vector<Mount> mounts = ReadMounts(root);
  ControlGroupLimits limits;
  for (const std::string& line : LinesOf(root / "proc/self/cgroup")) {
    // ID:CONTROLLERS:GROUP
    const Words fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() != 3) continue;
    for (const Mount& mount : mounts) {
      if (!IsMountOf(mount, fields[1])) continue;
      for (const path& folder : FoldersOf(fields[2], mount, root)) {
        Lower(limits.memory_bytes, MemoryLimitIn(folder));
        Lower(limits.cores, CoreLimitIn(folder));
      }
    }
  }
  return limits;
}

}  // namespace barrow
