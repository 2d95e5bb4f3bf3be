#ifndef BARROW_CLIENT_CLI_SCRATCH_FOLDER_H_
#define BARROW_CLIENT_CLI_SCRATCH_FOLDER_H_

#include <string>

#include "absl/status/status.h"

namespace barrow {

// A new folder that only this user can enter. It goes, with all that is in it,
// when this object does.
class ScratchFolder {
 public:
  ScratchFolder() = default;
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  // The system's place for temporary files.
  static std::string DefaultParent();

  // May be called once.
  absl::Status Make(const std::string& parent = DefaultParent());
  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SCRATCH_FOLDER_H_
