#include "client/cli/sync/folder_scan.h"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "base/status.h"
#include "client/formats/archive.h"
#include "client/formats/file_format.h"

namespace barrow {
namespace {

constexpr absl::string_view kPageEndings[] = {".htm", ".html", ".xhtml"};
constexpr absl::string_view kPageAssetEndings[] = {".css", ".js", ".map",
                                                   ".mjs", ".svg"};
// Beside its search index, Sphinx puts its theme and a copy of each page.
constexpr char kSphinxIndex[] = "searchindex.js";
constexpr absl::string_view kSphinxFolders[] = {"_sources", "_static"};

// The kernel stamps files by a clock that ticks at least every 10 ms, and FAT
// keeps only even seconds.
constexpr absl::Duration kFineTick = absl::Milliseconds(20);
constexpr absl::Duration kCoarseTick = absl::Seconds(2);

// The default one lies in the current folder, which may be the one to sync.
bool IsBarrowData(const std::filesystem::path& folder) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(folder / "FORMAT", ignored))
    return false;
  std::string line;
  std::getline(std::ifstream(folder / "FORMAT"), line);
  return absl::StartsWith(line, "barrow format ");
}

class FolderScanner {
 public:
  FolderScanner(const PathFilter& filter, FolderScan& scan)
      : filter_(filter), root_(scan.real_path), scan_(scan) {}

  absl::Status Visit(const std::filesystem::path& inside, bool serves_pages) {
    std::vector<std::string> names;
    std::error_code error;
    for (std::filesystem::directory_iterator next(root_ / inside, error);
         !error && next != std::filesystem::directory_iterator();
         next.increment(error))
      names.push_back(next->path().filename());
    if (error) return Invalid("cannot list it: %s", error.message());
    const bool by_sphinx = absl::c_linear_search(names, kSphinxIndex);
    for (const std::string& name : names) {
      if (IsHidden(name)) continue;
      VisitEntry(inside / name,
                 serves_pages || (by_sphinx &&
                                  absl::c_linear_search(kSphinxFolders, name)));
    }
    return absl::OkStatus();
  }

  void MarkPageAssets() {
    if (!saw_page_) return;
    for (ScannedFile& file : scan_.files) {
      if (absl::c_linear_search(kPageAssetEndings, EndingOf(file.path)))
        file.serves_pages = true;
    }
  }

 private:
  void VisitEntry(const std::string& path, bool serves_pages) {
    const std::filesystem::path whole = root_ / path;
    if (filter_.Excludes(path)) {
      scan_.empty = false;
      return;
    }
    struct stat facts {};
    if (lstat(whole.c_str(), &facts) != 0) {
      scan_.failed[path] =
          Invalid("cannot look at it: %s", std::strerror(errno));
    } else if (S_ISDIR(facts.st_mode)) {
      if (IsBarrowData(whole)) return;
      absl::Status status = Visit(path, serves_pages);
      if (!status.ok()) scan_.failed[path] = std::move(status);
    } else if (S_ISLNK(facts.st_mode) && stat(whole.c_str(), &facts) != 0) {
      scan_.skipped[path] = "it is a link that leads nowhere";
    } else if (S_ISREG(facts.st_mode)) {
      AddFile(path, facts, serves_pages);
    } else if (S_ISDIR(facts.st_mode)) {
      scan_.skipped[path] = "it is a link to a folder, which is not followed";
    } else {
      scan_.skipped[path] = "it is neither a file nor a plain folder";
    }
  }

  void AddFile(const std::string& path, const struct stat& facts,
               bool serves_pages) {
    scan_.empty = false;
    if (absl::c_linear_search(kPageEndings, EndingOf(path))) saw_page_ = true;
    if (!filter_.Admits(path)) return;
    scan_.files.push_back({.path = path,
                           .bytes = facts.st_size,
                           .modified = absl::TimeFromTimespec(facts.st_mtim),
                           .changed = absl::TimeFromTimespec(facts.st_ctim),
                           .serves_pages = serves_pages});
  }

  const PathFilter& filter_;
  const std::filesystem::path root_;
  FolderScan& scan_;
  bool saw_page_ = false;
};

}  // namespace

bool FolderScan::IsOutOfSight(const std::string& path) const {
  for (std::filesystem::path part = path; part.has_relative_path();
       part = part.parent_path()) {
    if (failed.contains(part) || skipped.contains(part)) return true;
  }
  return false;
}

absl::StatusOr<FolderScan> ScanFolder(const std::string& folder,
                                      const PathFilter& filter) {
  FolderScan scan;
  std::error_code error;
  scan.real_path = std::filesystem::canonical(folder, error);
  if (error == std::errc::no_such_file_or_directory)
    return absl::NotFoundError("there is no such folder");
  if (error) return Invalid("cannot open it: %s", error.message());
  if (!std::filesystem::is_directory(scan.real_path, error))
    return Invalid("it is not a folder; for one file, use load --extract");
  if (IsBarrowData(scan.real_path))
    return Invalid("it is a data folder of Barrow's; name your documents'");

  FolderScanner scanner(filter, scan);
  RETURN_IF_ERROR(scanner.Visit("", /*serves_pages=*/false));
  scanner.MarkPageAssets();
  std::ranges::sort(scan.files, {}, &ScannedFile::path);
  return scan;
}

void WaitForNextTick(const ScannedFile& file) {
  const bool coarse = absl::ToTimespec(file.changed).tv_nsec == 0;
  const absl::Duration tick = coarse ? kCoarseTick : kFineTick;
  const absl::Duration wait = file.changed + tick - absl::Now();
  // A time in the future is another machine's, and no wait would do.
  if (wait <= tick) absl::SleepFor(wait);
}

}  // namespace barrow
