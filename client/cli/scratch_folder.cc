#include "client/cli/scratch_folder.h"

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

namespace barrow {

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove_all(path_, ignored);
}

std::string ScratchFolder::DefaultParent() {
  std::error_code error;
  const std::filesystem::path parent =
      std::filesystem::temp_directory_path(error);
  return error ? "/tmp" : std::filesystem::absolute(parent, error);
}

absl::Status ScratchFolder::Make(const std::string& parent) {
  std::string path = std::filesystem::path(parent) / "barrow-XXXXXX";
  if (mkdtemp(path.data()) == nullptr) {
    return absl::ErrnoToStatus(errno,
                               "cannot make a temporary folder in " + parent);
  }
  path_ = std::move(path);
  return absl::OkStatus();
}

}  // namespace barrow
