#ifndef BARROW_CLIENT_CLI_FILE_WATCH_H_
#define BARROW_CLIENT_CLI_FILE_WATCH_H_

#include <optional>
#include <string>
#include <vector>

namespace barrow {

// Notices, by polling, when some small files have changed and are at rest. It
// follows links, so it also sees a file that is swapped for another.
class FileWatch {
 public:
  // Paths that are empty, or are no regular files, never change.
  explicit FileWatch(std::vector<std::string> paths);

  // True once for each change, when two calls in a row have found the same
  // contents. So a file that is still being written is left alone.
  bool HasSettledChange();

 private:
  using Contents = std::vector<std::optional<std::string>>;

  Contents Read() const;

  const std::vector<std::string> paths_;
  Contents reported_;
  Contents seen_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FILE_WATCH_H_
