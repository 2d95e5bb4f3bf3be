#ifndef BARROW_CLIENT_CLI_HUB_REPOSITORY_CACHE_H_
#define BARROW_CLIENT_CLI_HUB_REPOSITORY_CACHE_H_

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace barrow::hub {

// OWNER/NAME or OWNER/NAME@REVISION. All its parts are safe in paths and URLs.
struct Repository {
  // Absent if `text` is no such name.
  static std::optional<Repository> Parse(absl::string_view text);

  std::string owner;
  std::string name;
  std::string revision;  // A branch, a tag or a commit.
};

// Whether `text`, which a server gave, is safe as a part of a path.
bool IsPlainName(absl::string_view text);

// One repository's part of the hub's cache, which other programs share:
//
//   blobs/TAG                  the content of a file
//   snapshots/COMMIT/FILE      a link to its blob
//   .no_exist/COMMIT/FILE      marks a file that the commit does not have
//   refs/REVISION              the commit that a branch or tag stood for
//
// Every change to it is atomic.
class RepositoryCache {
 public:
  RepositoryCache(const std::filesystem::path& cache,
                  const Repository& repository);

  // Absent if the revision has not been downloaded.
  std::optional<std::string> CommitOf(const std::string& revision) const;
  absl::Status SetCommit(const std::string& revision,
                         const std::string& commit) const;

  std::filesystem::path Snapshot(const std::string& commit) const;
  std::vector<std::filesystem::path> Snapshots() const;

  // Reads the file, to see that it still has the checksum of its blob.
  bool HasIntact(const std::string& commit, const std::string& file) const;
  bool HasDamaged(const std::string& commit, const std::string& file) const;
  bool IsKnownAbsent(const std::string& commit, const std::string& file) const;
  absl::Status MarkAbsent(const std::string& commit,
                          const std::string& file) const;

  // Adds `file`, whose content has `tag`. If no intact blob has that content,
  // `write_blob` must make one at the path that it gets, in one step. Of
  // several processes that want the same blob, one writes it and the others
  // wait.
  absl::Status Add(const std::string& commit, const std::string& file,
                   const std::string& tag,
                   absl::FunctionRef<absl::Status(const std::filesystem::path&)>
                       write_blob) const;

 private:
  std::filesystem::path folder_;
  std::filesystem::path locks_;
};

}  // namespace barrow::hub

#endif  // BARROW_CLIENT_CLI_HUB_REPOSITORY_CACHE_H_
