#include "client/cli/hub/repository_cache.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "client/cli/files.h"
#include "client/cli/hub/checksum.h"
#include "client/cli/terminal.h"

namespace barrow::hub {
namespace {

namespace fs = std::filesystem;

// The hub's limit for an owner or a name, which a checksum also fits.
constexpr size_t kLongestPlainName = 96;
constexpr size_t kBlobChunkBytes = 1 << 20;
constexpr int kLockPermissions = 0664;

absl::Status CacheError(int error, const fs::path& path) {
  return Error(absl::StatusCode::kFailedPrecondition,
               "cannot write %s: %s; HF_HOME can name another place",
               path.string(), std::generic_category().message(error));
}

absl::Status MakeFolderFor(const fs::path& path) {
  std::error_code error;
  fs::create_directories(path.parent_path(), error);
  return error ? CacheError(error.value(), path.parent_path())
               : absl::OkStatus();
}

// A blob is named by its checksum. Other files pass if they can be read.
bool IsIntact(const fs::path& path) {
  std::error_code error;
  const fs::path blob = fs::canonical(path, error);
  const uintmax_t size = error ? 0 : fs::file_size(blob, error);
  if (error) return false;
  Checksum checksum(blob.filename(), static_cast<int64_t>(size));
  std::ifstream file(blob, std::ios::binary);
  std::string chunk(kBlobChunkBytes, '\0');
  while (file.good()) {
    file.read(chunk.data(), std::ssize(chunk));
    checksum.Add({chunk.data(), static_cast<size_t>(file.gcount())});
  }
  return file.eof() && checksum.Matches();
}

// The link is relative, so that the cache can be moved.
absl::Status LinkToBlob(const fs::path& link, const fs::path& blob) {
  RETURN_IF_ERROR(MakeFolderFor(link));
  const fs::path target = blob.lexically_relative(link.parent_path());
  // The blob's lock covers this name.
  const fs::path pending = fs::path(blob) += ".link";
  std::error_code error;
  fs::remove(pending, error);
  fs::create_symlink(target, pending, error);
  if (!error) fs::rename(pending, link, error);
  return error ? CacheError(error.value(), link) : absl::OkStatus();
}

// The lock ends with its process, however that ends.
absl::Status WhileLocked(const fs::path& path,
                         absl::FunctionRef<absl::Status()> work) {
  RETURN_IF_ERROR(MakeFolderFor(path));
  const int lock =
      open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, kLockPermissions);
  if (lock < 0) return CacheError(errno, path);
  const absl::Cleanup unlock = [lock] { close(lock); };
  if (flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    PrintNote("Waiting for another download of the same model");
    if (flock(lock, LOCK_EX) != 0) return CacheError(errno, path);
  }
  // Where there are no locks, a blob is at worst downloaded twice.
  return work();
}

}  // namespace

bool IsPlainName(absl::string_view text) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(c) || c == '-' || c == '_' || c == '.';
  };
  return !text.empty() && text.size() <= kLongestPlainName &&
         text.front() != '.' && std::ranges::all_of(text, is_plain);
}

std::optional<Repository> Repository::Parse(absl::string_view text) {
  const size_t at = text.find('@');
  const absl::string_view id = text.substr(0, at);
  const std::pair<std::string, std::string> parts =
      absl::StrSplit(id, absl::MaxSplits('/', 1));
  Repository repository{.owner = parts.first,
                        .name = parts.second,
                        .revision = at == absl::string_view::npos
                                        ? "main"
                                        : std::string(text.substr(at + 1))};
  // Two dashes stand for the slash in the name of the cache's folder.
  if (!IsPlainName(repository.owner) || !IsPlainName(repository.name) ||
      !IsPlainName(repository.revision) || absl::StrContains(id, "--")) {
    return std::nullopt;
  }
  return repository;
}

RepositoryCache::RepositoryCache(const fs::path& cache,
                                 const Repository& repository) {
  const std::string name =
      absl::StrCat("models--", repository.owner, "--", repository.name);
  folder_ = cache / name;
  locks_ = cache / ".locks" / name;
}

std::optional<std::string> RepositoryCache::CommitOf(
    const std::string& revision) const {
  std::string commit = revision;
  std::ifstream(folder_ / "refs" / revision) >> commit;
  std::error_code ignored;
  if (!IsPlainName(commit) || !fs::is_directory(Snapshot(commit), ignored)) {
    return std::nullopt;
  }
  return commit;
}

absl::Status RepositoryCache::SetCommit(const std::string& revision,
                                        const std::string& commit) const {
  if (CommitOf(revision) == commit) return absl::OkStatus();
  const fs::path path = folder_ / "refs" / revision;
  RETURN_IF_ERROR(MakeFolderFor(path));
  return OutputFile::WriteWhole(path, commit);
}

fs::path RepositoryCache::Snapshot(const std::string& commit) const {
  return folder_ / "snapshots" / commit;
}

std::vector<fs::path> RepositoryCache::Snapshots() const {
  std::error_code ignored;
  return {fs::directory_iterator(folder_ / "snapshots", ignored),
          fs::directory_iterator()};
}

bool RepositoryCache::HasIntact(const std::string& commit,
                                const std::string& file) const {
  return IsIntact(Snapshot(commit) / file);
}

bool RepositoryCache::HasDamaged(const std::string& commit,
                                 const std::string& file) const {
  std::error_code ignored;
  return fs::is_symlink(Snapshot(commit) / file, ignored) &&
         !HasIntact(commit, file);
}

bool RepositoryCache::IsKnownAbsent(const std::string& commit,
                                    const std::string& file) const {
  std::error_code ignored;
  return fs::exists(folder_ / ".no_exist" / commit / file, ignored);
}

absl::Status RepositoryCache::MarkAbsent(const std::string& commit,
                                         const std::string& file) const {
  const fs::path path = folder_ / ".no_exist" / commit / file;
  RETURN_IF_ERROR(MakeFolderFor(path));
  return OutputFile::WriteWhole(path, "");
}

absl::Status RepositoryCache::Add(
    const std::string& commit, const std::string& file, const std::string& tag,
    absl::FunctionRef<absl::Status(const fs::path&)> write_blob) const {
  const fs::path blob = folder_ / "blobs" / tag;
  RETURN_IF_ERROR(MakeFolderFor(blob));
  return WhileLocked(locks_ / (tag + ".lock"), [&] {
    if (!IsIntact(blob)) RETURN_IF_ERROR(write_blob(blob));
    return LinkToBlob(Snapshot(commit) / file, blob);
  });
}

}  // namespace barrow::hub
