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

namespace fs = std::filesystem;

constexpr size_t kSmallBytes = 16 << 20;
// A file with no name is given one through its link in this folder.
constexpr char kOpenFiles[] = "/proc/self/fd/";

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

fs::path FolderOf(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

// Fails if `path` exists.
bool Link(int descriptor, const std::string& path) {
  const std::string open_file = absl::StrCat(kOpenFiles, descriptor);
  return linkat(AT_FDCWD, open_file.c_str(), AT_FDCWD, path.c_str(),
                AT_SYMLINK_FOLLOW) == 0;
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
  auto file = std::make_unique<OutputFile>();
  file->path_ = path;
  // Renaming would replace a link or a device, not write to it.
  std::error_code error;
  if (fs::is_symlink(path, error))
    file->path_ = fs::weakly_canonical(path, error);
  const bool exists = fs::exists(path, error);
  // A bad name should fail before the work, not after it.
  if (error) return absl::ErrnoToStatus(error.value(), "cannot write " + path);
  if (path.empty() || (exists && !fs::is_regular_file(path, error)))
    return Invalid("cannot write %s: it is not a regular file", path);
  file->partial_path_ = absl::StrCat(file->path_, ".", getpid(), ".partial");
  RETURN_IF_ERROR(file->Open(permissions));
  return file;
}

absl::Status OutputFile::Open(int permissions) {
  if (access(kOpenFiles, X_OK) == 0) {
    descriptor_ = open(FolderOf(path_).c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC,
                       permissions);
    if (descriptor_ >= 0) return absl::OkStatus();
  }
  descriptor_ = open(partial_path_.c_str(),
                     O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, permissions);
  if (descriptor_ < 0) return Failure();
  has_partial_name_ = true;
  return absl::OkStatus();
}

absl::Status OutputFile::WriteWhole(const std::string& path,
                                    absl::string_view bytes, int permissions) {
  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> file,
                   Create(path, permissions));
  RETURN_IF_ERROR(file->WriteAt(0, bytes));
  return file->Commit();
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (has_partial_name_) unlink(partial_path_.c_str());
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
  if (pread(descriptor_, out, count, offset) != static_cast<ssize_t>(count))
    return absl::DataLossError("cannot read back " + path_);
  return absl::OkStatus();
}

absl::Status OutputFile::GiveName() {
  if (!has_partial_name_) {
    if (Link(descriptor_, path_)) return absl::OkStatus();
    // Only a rename replaces a file in one step, and that needs a name.
    if (errno != EEXIST || !Link(descriptor_, partial_path_)) return Failure();
    has_partial_name_ = true;
  }
  if (rename(partial_path_.c_str(), path_.c_str()) != 0) return Failure();
  has_partial_name_ = false;
  return absl::OkStatus();
}

absl::Status OutputFile::Commit() {
  if (fsync(descriptor_) != 0) return Failure();
  RETURN_IF_ERROR(GiveName());
  // Naming the file changed its count of links.
  if (fsync(descriptor_) != 0) return Failure();
  // A folder that can be written but not read cannot be synced.
  const int folder = open(FolderOf(path_).c_str(), O_RDONLY | O_CLOEXEC);
  if (folder < 0) return absl::OkStatus();
  absl::Status status = fsync(folder) == 0 ? absl::OkStatus() : Failure();
  close(folder);
  return status;
}

}  // namespace barrow
