#ifndef BARROW_SERVER_STORE_IMAGE_FILES_H_
#define BARROW_SERVER_STORE_IMAGE_FILES_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/segment/image.h"
#include "server/store/data_folder.h"
#include "server/store/stored.pb.h"

namespace barrow {

// The files in which one collection keeps its large segments, and its
// generation. They are derived from the database, so they are never synced: one
// that a power cut has torn fails its checksum, and is made again. Thread-safe.
class ImageFiles {
 public:
  // A smaller image is made from the database faster than a file repays.
  static constexpr size_t kSmallestBytes = size_t{256} << 10;

  enum Kind : uint8_t { kSegment, kGeneration };

  // `path` is the collection's folder. Files are written only while they leave
  // `free_disk_bytes` free.
  ImageFiles(DataFolder& folder, std::string path, int64_t free_disk_bytes)
      : folder_(folder),
        path_(std::move(path)),
        free_disk_bytes_(free_disk_bytes) {}

  // The same bytes in a new, mapped file. If the image is small or the file
  // cannot be written, it is the image itself, which serves just as well.
  Image Keep(Image image, Kind kind, Job& job);
  // Keep() as a function. `job` must outlive it.
  ImageKeeper Keeper(Kind kind, Job& job);

  absl::StatusOr<Image> Map(const stored::Checkpoint::File& file,
                            Job& job) const;
  // How a checkpoint refers to the image, which must be a file's.
  static stored::Checkpoint::File EntryOf(const Image& image);

  // Deletes all files but those that the checkpoint names, and those that
  // Keep() has made for a later one.
  void Sweep(const std::set<std::string>& in_checkpoint);

 private:
  absl::StatusOr<Image> Write(const Image& image, const std::string& name,
                              Job& job);
  void Protect(const std::string& name,
               const std::shared_ptr<const void>& user);

  DataFolder& folder_;
  const std::string path_;
  const int64_t free_disk_bytes_;

  std::mutex mutex_;
  // Files that no checkpoint has named yet, each with what still uses it.
  // Guarded by mutex_.
  std::map<std::string, std::weak_ptr<const void>> unnamed_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_IMAGE_FILES_H_
