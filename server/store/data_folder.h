#ifndef BARROW_SERVER_STORE_DATA_FOLDER_H_
#define BARROW_SERVER_STORE_DATA_FOLDER_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "rocksdb/env.h"
#include "rocksdb/options.h"

namespace barrow {

inline constexpr int kFormatVersion = 1;

// The data folder: its format version, its lock, and a subfolder for each
// collection. A subfolder is named by a hash, never by the collection, and
// counts only while its `name` file exists; renaming that file is what makes a
// create or a drop take effect. Thread-safe.
class DataFolder {
 public:
  struct Entry {
    std::string name;
    std::string path;
    // Set if the name cannot be read; `name` is then the subfolder's.
    absl::Status damage;
  };

  // Makes the folder if it is missing. `env` must outlive the result.
  static absl::StatusOr<std::unique_ptr<DataFolder>> Open(
      const std::string& path, rocksdb::Env* env);
  ~DataFolder();

  // Also removes what interrupted creates and drops left. Call it only at
  // start.
  absl::StatusOr<std::vector<Entry>> List();
  // Whether the subfolder at `path` was made for a collection of this name.
  static bool MadeFor(absl::string_view path, absl::string_view name);

  // Makes a subfolder that does not count until Publish(), and returns its
  // path.
  absl::StatusOr<std::string> Prepare(absl::string_view name);
  absl::Status Publish(const std::string& path);
  absl::Status Unpublish(const std::string& path);
  // The subfolder must not be published or open.
  void Remove(const std::string& path);

  absl::Status CheckRoom(int64_t needed_bytes) const;
  int64_t FreeBytes() const;
  int64_t BytesIn(const std::string& path) const;
  const rocksdb::Options& options() const { return options_; }

 private:
  DataFolder(std::string path, rocksdb::Env* env);
  absl::Status CheckFormat();
  absl::Status SyncFolder(const std::string& path);

  const std::string path_;
  const std::string collections_;
  rocksdb::Env* const env_;
  const rocksdb::Options options_;
  rocksdb::FileLock* lock_ = nullptr;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_DATA_FOLDER_H_
