#include "client/cli/sync/path_filter.h"

#include <fnmatch.h>

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/formats/file_format.h"

namespace barrow {

bool MatchesGlob(absl::string_view pattern, absl::string_view path) {
  absl::ConsumeSuffix(&pattern, "/");
  std::vector<std::string> parts =
      absl::StrSplit(pattern, '/', absl::SkipEmpty());
  if (parts.empty()) return false;
  std::erase(parts, ".");
  if (!absl::StrContains(pattern, '/')) parts.insert(parts.begin(), "**");
  const std::vector<std::string> names = absl::StrSplit(path, '/');

  // matched[n]: whether the parts so far match the first n names.
  std::vector<bool> matched(names.size() + 1);
  matched[0] = true;
  for (const std::string& part : parts) {
    std::vector<bool> next(matched.size());
    for (size_t n = 0; n < next.size(); ++n) {
      if (part == "**") {
        next[n] = matched[n] || (n > 0 && next[n - 1]);
      } else {
        next[n] = n > 0 && matched[n - 1] &&
                  fnmatch(part.c_str(), names[n - 1].c_str(), 0) == 0;
      }
    }
    matched = std::move(next);
  }
  return std::count(matched.begin(), matched.end(), true) > 0;
}

bool PathFilter::Excludes(absl::string_view path) const {
  return std::ranges::any_of(exclude, [&](const std::string& pattern) {
    return MatchesGlob(pattern, path);
  });
}

bool PathFilter::Admits(absl::string_view path) const {
  if (Excludes(path)) return false;
  return include.empty() ||
         std::ranges::any_of(include, [&](const std::string& pattern) {
           return MatchesGlob(pattern, path);
         });
}

bool PathFilter::Names(absl::string_view path) const {
  return std::ranges::any_of(include, [&](const std::string& pattern) {
    return EndingOf(pattern) == EndingOf(path) && MatchesGlob(pattern, path);
  });
}

}  // namespace barrow
