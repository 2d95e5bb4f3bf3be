#ifndef BARROW_SERVER_STORE_DATA_FOLDER_H_
#define BARROW_SERVER_STORE_DATA_FOLDER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "rocksdb/env.h"
#include "server/store/database.h"

namespace barrow {

inline constexpr int kFormatVersion = 2;

// The name of each alias's collection.
using AliasMap = std::map<std::string, std::string>;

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

  // Makes the folder if it is missing, and upgrades it if it has an earlier
  // format. `env` must outlive the result.
  static absl::StatusOr<std::unique_ptr<DataFolder>> Open(
      const std::string& path, rocksdb::Env* env);
  ~DataFolder();

  // Also removes what interrupted creates, drops and restores left. Call it
  // only at start.
  absl::StatusOr<std::vector<Entry>> List();
  // Whether the subfolder at `path` was made for a collection of this name.
  static bool MadeFor(absl::string_view path, absl::string_view name);
  // Tells the subfolder from all others that were made for the same name.
  static std::string InstanceOf(absl::string_view path);

  // Makes a subfolder that does not count until Publish(), and returns its
  // path.
  absl::StatusOr<std::string> Prepare(absl::string_view name);
  absl::Status Publish(const std::string& path);
  // Publishes all of them or none, wherever it is interrupted. Only one call
  // may run at a time.
  absl::Status PublishAll(std::span<const std::string> paths);
  absl::Status Unpublish(const std::string& path);
  // The subfolder must not be published or open.
  void Remove(const std::string& path);

  // There are none until they are first written, which takes one step.
  absl::StatusOr<AliasMap> ReadAliases() const;
  absl::Status WriteAliases(const AliasMap& aliases);

  absl::Status CheckRoom(int64_t needed_bytes) const;
  int64_t FreeBytes() const;
  int64_t BytesIn(const std::string& path) const;
  DatabaseGroup& databases() { return databases_; }
  rocksdb::Env& env() const { return *env_; }

 private:
  DataFolder(std::string path, rocksdb::Env* env);
  absl::Status MakeIfMissing();
  absl::Status Lock();
  absl::StatusOr<int> ReadFormat() const;
  absl::Status CheckRoomToUpgrade() const;
  absl::Status UndoRestore();
  // Replaces a file of the folder itself in one step, and syncs it.
  absl::Status WriteAtomically(const std::string& file,
                               const std::string& text);
  absl::Status SyncFolder(const std::string& path);

  const std::string path_;
  const std::string collections_;
  const std::string format_file_;
  // Lists the subfolders of a restore while it publishes them.
  const std::string restore_file_;
  const std::string aliases_file_;
  rocksdb::Env* const env_;
  DatabaseGroup databases_;
  rocksdb::FileLock* lock_ = nullptr;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_DATA_FOLDER_H_
