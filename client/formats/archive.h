#ifndef BARROW_CLIENT_FORMATS_ARCHIVE_H_
#define BARROW_CLIENT_FORMATS_ARCHIVE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "client/formats/input.h"

struct archive;

namespace barrow {

// Undoes gzip, bzip2, xz, zstd or lz4 if `input` is so compressed.
absl::StatusOr<std::unique_ptr<Input>> Decompress(std::unique_ptr<Input> input,
                                                  Meter& meter);

// The regular files of a zip or tar archive, one after another, never on disk.
class Archive {
 public:
  static bool Recognizes(Input& input);
  // `input` and `meter` must outlive the archive.
  static absl::StatusOr<std::unique_ptr<Archive>> Open(Input& input,
                                                       Meter& meter);
  // The same for a zip file that can be read out of order.
  static absl::StatusOr<std::unique_ptr<Archive>> OpenZip(
      const std::string& path, Meter& meter);
  ~Archive();

  // The next file's bytes, valid until the next call; null at the end.
  absl::StatusOr<std::unique_ptr<Input>> Next();
  const std::string& name() const { return name_; }

 private:
  friend absl::StatusOr<std::unique_ptr<Input>> Decompress(
      std::unique_ptr<Input> input, Meter& meter);

  Archive(Input* input, Meter& meter);
  absl::Status Start();
  absl::Status Failure() const;

  archive* const archive_;
  Input* const input_;
  Meter& meter_;
  std::string name_;
};

// Whether a path has a part that starts with a dot, or is macOS's shadow
// folder.
bool IsHidden(absl::string_view path);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_ARCHIVE_H_
