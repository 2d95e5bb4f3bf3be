#include "client/cli/key_source.h"

#include <sys/random.h>

#include <cerrno>
#include <filesystem>
#include <utility>

#include "absl/strings/escaping.h"
#include "base/status.h"
#include "client/cli/files.h"

namespace barrow {
namespace {

// 192 bits, far beyond guessing.
constexpr size_t kKeyBytes = 24;

}  // namespace

KeySource::KeySource(const char* variable, std::string path)
    : variable_(variable), path_(std::move(path)) {}

absl::Status KeySource::GenerateIfMissing(int permissions) const {
  std::error_code ignored;
  if (path_.empty() || std::filesystem::exists(path_, ignored)) {
    return absl::OkStatus();
  }
  std::string random(kKeyBytes, '\0');
  if (getrandom(random.data(), random.size(), 0) != std::ssize(random)) {
    return absl::ErrnoToStatus(errno, "cannot make a key");
  }
  return OutputFile::WriteWhole(path_, absl::BytesToHexString(random) + "\n",
                                permissions);
}

absl::StatusOr<std::vector<std::string>> KeySource::Read() {
  std::vector<std::string> keys = KeysIn(Environment(variable_));
  if (keys.empty() && !Environment(variable_).empty()) {
    return Invalid("%s has no key; a key cannot start with #", variable_);
  }
  if (path_.empty()) return keys;
  if (!was_read_ || is_regular_file_) {
    ASSIGN_OR_RETURN(const std::string text, ReadSmallFile(path_));
    listed_ = KeysIn(text);
  }
  if (!was_read_) {
    if (listed_.empty()) return Invalid("the key file %s has no key", path_);
    std::error_code ignored;
    is_regular_file_ = std::filesystem::is_regular_file(path_, ignored);
    was_read_ = true;
  }
  keys.insert(keys.end(), listed_.begin(), listed_.end());
  return keys;
}

}  // namespace barrow
