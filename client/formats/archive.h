#ifndef BARROW_CLIENT_FORMATS_ARCHIVE_H_
#define BARROW_CLIENT_FORMATS_ARCHIVE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/input.h"

struct archive;
struct archive_entry;

namespace barrow {

// Undoes gzip, bzip2, xz, zstd or lz4 if `input` is so compressed.
absl::StatusOr<std::unique_ptr<Input>> Decompress(std::unique_ptr<Input> input,
                                                  Meter& meter);

// The entries of a zip or tar archive, one after another, never on disk. What
// is passed to the functions that open one must outlive it.
class Archive {
 public:
  struct Entry {
    enum Kind : uint8_t { kFile, kLink, kOther };

    std::string name;
    Kind kind = kFile;
    std::string target;  // Of a link.
  };

  static bool IsZip(Input& input);
  static bool Recognizes(Input& input);

  // Reads in order. That takes a zip's links for files, since only the
  // directory at its end tells them apart.
  static absl::StatusOr<std::unique_ptr<Archive>> Open(Input& input,
                                                       Meter& meter);
  // These read a zip by its directory.
  static absl::StatusOr<std::unique_ptr<Archive>> OpenZip(
      const std::string& path, Meter& meter);
  static absl::StatusOr<std::unique_ptr<Archive>> OpenZipInMemory(
      absl::string_view bytes, Meter& meter);
  ~Archive();

  // Moves to the next entry that is not a folder. Returns false at the end.
  absl::StatusOr<bool> NextEntry();
  const Entry& entry() const { return entry_; }
  // The entry's bytes, valid until the archive moves on.
  std::unique_ptr<Input> OpenEntry();

  // Moves to the next file and opens it. Returns null at the end.
  absl::StatusOr<std::unique_ptr<Input>> NextFile();

  // Once the end is reached: why entries may have been missed, if they may.
  const std::optional<std::string>& warning() const { return warning_; }

 private:
  friend absl::StatusOr<std::unique_ptr<Input>> Decompress(
      std::unique_ptr<Input> input, Meter& meter);

  Archive(Input* input, Meter& meter);
  // Undoes the compressions that libarchive knows.
  static absl::StatusOr<std::unique_ptr<Input>> Unfilter(
      std::unique_ptr<Input> input, Meter& meter);
  absl::Status Start();
  absl::string_view TakeBlock();
  absl::Status Describe(archive_entry* header);
  absl::Status Finish();
  absl::Status Failure() const;

  archive* const archive_;
  Input* const input_;  // Null unless it is read in order.
  Meter& meter_;
  Entry entry_;
  int64_t bytes_taken_ = 0;  // From `input_`.
  int64_t data_end_ = 0;     // Those after this many were all zeros.
  std::optional<std::string> warning_;
};

// Whether a path has a part that starts with a dot, or is macOS's shadow
// folder.
bool IsHidden(absl::string_view path);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_ARCHIVE_H_
