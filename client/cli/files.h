#ifndef BARROW_CLIENT_CLI_FILES_H_
#define BARROW_CLIENT_CLI_FILES_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow {

// Empty if the variable is not set.
std::string Environment(const char* name);

// Reads a list of words or keys, or a certificate, as UTF-8.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

// One key a line. Blank lines, and those that start with #, are passed over.
std::vector<std::string> KeysIn(absl::string_view text);

// A file that appears under its name only once it is whole and synced. Until
// then it has no name at all, so a process that is killed leaves nothing. Only
// a file system that cannot do that, such as NFS, shows it as NAME.PID.partial.
class OutputFile {
 public:
  static absl::StatusOr<std::unique_ptr<OutputFile>> Create(
      const std::string& path, int permissions = 0666);
  static absl::Status WriteWhole(const std::string& path,
                                 absl::string_view bytes,
                                 int permissions = 0666);
  ~OutputFile();

  absl::Status WriteAt(int64_t offset, absl::string_view bytes);
  absl::Status ReadAt(int64_t offset, char* out, size_t count);
  absl::Status Commit();

 private:
  absl::Status Open(int permissions);
  absl::Status GiveName();
  absl::Status Failure() const;

  std::string path_;
  std::string partial_path_;
  bool has_partial_name_ = false;
  int descriptor_ = -1;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FILES_H_
