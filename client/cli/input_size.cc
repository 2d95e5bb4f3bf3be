#include "client/cli/input_size.h"

#include <filesystem>

namespace barrow {
namespace {

namespace fs = std::filesystem;

int64_t FileBytes(const fs::path& path) {
  std::error_code error;
  const uintmax_t bytes = fs::file_size(path, error);
  return error ? 0 : static_cast<int64_t>(bytes);
}

}  // namespace

int64_t BytesAt(const std::string& path) {
  std::error_code error;
  if (!fs::is_directory(path, error)) return FileBytes(path);
  int64_t bytes = 0;
  fs::recursive_directory_iterator entry(path, error);
  while (!error && entry != fs::recursive_directory_iterator()) {
    bytes += FileBytes(entry->path());
    entry.increment(error);
  }
  return bytes;
}

}  // namespace barrow
