#include "client/cli/file_watch.h"

#include <filesystem>
#include <utility>

#include "absl/status/statusor.h"
#include "client/cli/files.h"

namespace barrow {

FileWatch::FileWatch(std::vector<std::string> paths)
    : paths_(std::move(paths)), reported_(Read()), seen_(reported_) {}

FileWatch::Contents FileWatch::Read() const {
  Contents contents;
  for (const std::string& path : paths_) {
    std::optional<std::string>& content = contents.emplace_back();
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored)) continue;
    absl::StatusOr<std::string> text = ReadSmallFile(path);
    if (text.ok()) content = *std::move(text);
  }
  return contents;
}

bool FileWatch::HasSettledChange() {
  const Contents before = std::exchange(seen_, Read());
  if (seen_ != before || seen_ == reported_) return false;
  reported_ = seen_;
  return true;
}

}  // namespace barrow
