#include "client/cli/files.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/archive.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

constexpr size_t kSmallBytes = 16 << 20;

absl::StatusOr<std::string> ReadDecoded(const std::string& path) {
  Meter meter;
  ASSIGN_OR_RETURN(std::unique_ptr<Input> input, Input::OpenFile(path, meter));
  ASSIGN_OR_RETURN(input, Decompress(std::move(input), meter));
  ASSIGN_OR_RETURN(input, Decode(std::move(input), {}));
  const absl::string_view text = input->Take(kSmallBytes + 1);
  if (text.size() > kSmallBytes)
    return Invalid("it is over the limit of %d bytes", kSmallBytes);
  RETURN_IF_ERROR(input->status());
  return std::string(text);
}

}  // namespace

std::string Environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

absl::StatusOr<std::string> ReadSmallFile(const std::string& path) {
  absl::StatusOr<std::string> text = ReadDecoded(path);
  RETURN_IF_ERROR(Within(path, text.status()));
  if (const std::optional<int64_t> line = FirstUndecodableLine(*text))
    return Invalid("%s:%d: the line has a broken character", path, *line);
  return text;
}

std::vector<std::string> KeysIn(absl::string_view text) {
  std::vector<std::string> keys;
  for (absl::string_view line :
       absl::StrSplit(text, absl::ByAnyChar("\r\n"), absl::SkipWhitespace())) {
    line = absl::StripAsciiWhitespace(line);
    if (line[0] != '#') keys.emplace_back(line);
  }
  return keys;
}

absl::StatusOr<std::unique_ptr<OutputFile>> OutputFile::Create(
    const std::string& path, int permissions) {
  // Renaming would replace a device or a link, not write to it.
  std::error_code error;
  auto file = std::make_unique<OutputFile>();
  file->path_ = std::filesystem::is_symlink(path, error)
                    ? std::filesystem::weakly_canonical(path, error).string()
                    : path;
  if (std::filesystem::exists(path, error) &&
      !std::filesystem::is_regular_file(path, error))
    return Invalid("cannot write %s: it is not a regular file", path);
  file->temporary_ = absl::StrCat(file->path_, ".", getpid(), ".partial");
  file->descriptor_ = open(file->temporary_.c_str(),
                           O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, permissions);
  if (file->descriptor_ < 0) return file->Failure();
  return file;
}

absl::Status OutputFile::WriteWhole(const std::string& path,
                                    absl::string_view bytes, int permissions) {
  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> file,
                   Create(path, permissions));
  RETURN_IF_ERROR(file->WriteAt(0, bytes));
  return file->Commit();
}

OutputFile::~OutputFile() {
  if (descriptor_ < 0) return;
  close(descriptor_);
  unlink(temporary_.c_str());
}

absl::Status OutputFile::Failure() const {
  return absl::ErrnoToStatus(errno, "cannot write " + path_);
}

absl::Status OutputFile::WriteAt(int64_t offset, absl::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written =
        pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (written < 0) return Failure();
    bytes.remove_prefix(written);
    offset += written;
  }
  return absl::OkStatus();
}

absl::Status OutputFile::ReadAt(int64_t offset, char* out, size_t count) {
  return pread(descriptor_, out, count, offset) == static_cast<ssize_t>(count)
             ? absl::OkStatus()
             : absl::DataLossError("cannot read back " + path_);
}

absl::Status OutputFile::Commit() {
  if (fsync(descriptor_) != 0 || rename(temporary_.c_str(), path_.c_str()) != 0)
    return Failure();
  const int folder =
      open(std::filesystem::absolute(path_).parent_path().c_str(),
           O_RDONLY | O_CLOEXEC);
  absl::Status status =
      folder < 0 || fsync(folder) == 0 ? absl::OkStatus() : Failure();
  if (folder >= 0) close(folder);
  return status;
}

}  // namespace barrow
