#ifndef BARROW_CLIENT_CLI_KEY_SOURCE_H_
#define BARROW_CLIENT_CLI_KEY_SOURCE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace barrow {

// Where a server's keys of one role come from: a variable, and a file.
class KeySource {
 public:
  // `path` may be empty.
  KeySource(const char* variable, std::string path);

  // Writes a random key to the file, if that is missing.
  absl::Status GenerateIfMissing(int permissions) const;

  // Returns a line for each key. At first, a variable or a file that is given
  // must have one, or a slip would leave the server open. Later the file may be
  // empty, so that its last key can be revoked. A pipe is read only once.
  absl::StatusOr<std::vector<std::string>> Read();

 private:
  const char* const variable_;
  const std::string path_;
  bool was_read_ = false;
  bool is_regular_file_ = false;
  std::vector<std::string> listed_;  // In the file.
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_KEY_SOURCE_H_
