#ifndef BARROW_CLIENT_FORMATS_ARCHIVE_WALK_H_
#define BARROW_CLIENT_FORMATS_ARCHIVE_WALK_H_

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/formats/archive.h"
#include "client/formats/input.h"
#include "client/formats/temporary_copy.h"

namespace barrow {

// Reads an archive in order, so that one which is cut short still gives its
// first entries. It reads a zip's directory beforehand, since only that tells
// which entries are links, and how many there should be.
class ArchiveWalk {
 public:
  // `path` is a file with the same bytes as `input`, or empty. `input` and
  // `meter` must outlive the result.
  static absl::StatusOr<std::unique_ptr<ArchiveWalk>> Open(
      Input& input, const std::string& path, Meter& meter);

  // The next entry that is not a folder, or nothing at the end.
  absl::StatusOr<std::optional<Archive::Entry>> Next();
  // The entry's bytes, valid until the next call of Next().
  std::unique_ptr<Input> OpenEntry() { return archive_->OpenEntry(); }

  // After the last Next(): why entries may have been missed or misread.
  std::optional<std::string> Warning() const;

 private:
  absl::Status ReadZipDirectory(Input& input, const std::string& path);
  absl::Status CopyAndList(Input& input);
  void List(const absl::StatusOr<std::unique_ptr<Archive>>& zip);

  Meter own_meter_;  // For reading what the caller's meter counts anyway.
  std::unique_ptr<TemporaryCopy> copy_;
  std::unique_ptr<Input> copied_input_;
  std::unique_ptr<Archive> archive_;

  bool is_zip_ = false;
  bool could_not_copy_ = false;
  std::optional<int64_t> listed_;  // Unset if the directory was unreadable.
  int64_t found_ = 0;
  bool ended_ = false;
  std::map<std::string, Archive::Entry> not_files_;  // By name.
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_ARCHIVE_WALK_H_
