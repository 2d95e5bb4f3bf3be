#ifndef BARROW_CLIENT_CLI_SYNC_PATH_FILTER_H_
#define BARROW_CLIENT_CLI_SYNC_PATH_FILTER_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace barrow {

// Whether a relative path, or a folder above it, matches a pattern as it would
// in .gitignore: `*` stays within a name, `**` is any number of folders, and a
// pattern with no inner slash matches at any depth.
bool MatchesGlob(absl::string_view pattern, absl::string_view path);

// The patterns of --include and --exclude.
struct PathFilter {
  bool Excludes(absl::string_view path) const;
  // Whether a file is included, as all are by default, and not excluded.
  bool Admits(absl::string_view path) const;
  // Whether an included pattern matches a file and spells out its ending.
  bool Names(absl::string_view path) const;

  std::vector<std::string> include;
  std::vector<std::string> exclude;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SYNC_PATH_FILTER_H_
