#ifndef BARROW_CLIENT_CLI_SYNC_FOLDER_SCAN_H_
#define BARROW_CLIENT_CLI_SYNC_FOLDER_SCAN_H_

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "client/cli/sync/path_filter.h"

namespace barrow {

struct ScannedFile {
  std::string path;  // Relative to the folder.
  int64_t bytes = 0;
  absl::Time modified;
  // Of its inode. Unlike `modified`, no program can set it back.
  absl::Time changed;
  // Whether it only helps to show the folder's web pages, as a script does.
  bool serves_pages = false;
};

// What a folder holds, but for hidden files and Barrow's own data.
struct FolderScan {
  // Whether `path` is, or lies under, something that could not be looked into.
  bool IsOutOfSight(const std::string& path) const;

  // Absolute, and with no links in it.
  std::string real_path;
  // Those that the filter admits, in order of path.
  std::vector<ScannedFile> files;
  // Files and folders that could not be looked into, with the cause.
  std::map<std::string, absl::Status> failed;
  // Links to folders or to nothing, pipes and the like, with what they are.
  std::map<std::string, std::string> skipped;
  // Whether it has no file at all, whatever the filter says.
  bool empty = true;
};

// Fails if the folder itself cannot be listed.
absl::StatusOr<FolderScan> ScanFolder(const std::string& folder,
                                      const PathFilter& filter);

// Returns once a further write would give the file another time than the scan
// saw. Until then, one could follow the reading of it unnoticed.
void WaitForNextTick(const ScannedFile& file);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SYNC_FOLDER_SCAN_H_
