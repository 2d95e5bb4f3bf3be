#ifndef BARROW_TESTS_SUPPORT_FAULTY_DISK_H_
#define BARROW_TESTS_SUPPORT_FAULTY_DISK_H_

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "rocksdb/file_system.h"

namespace barrow {

// A real file system that also tracks what a power cut would leave below
// `root`, and that can be made to fail.
class FaultyDisk final : public rocksdb::FileSystemWrapper {
 public:
  // Paths below the root, with each file's bytes, or nothing for a folder.
  using Image = std::map<std::string, std::optional<std::string>>;

  explicit FaultyDisk(std::string root)
      : FileSystemWrapper(rocksdb::FileSystem::Default()),
        root_(std::move(root)) {}

  // Called after every change with two outcomes of a cut: only what was synced,
  // and every name with half of the bytes that were not.
  std::function<void(Image)> on_cut;
  std::atomic<bool> full = false;
  std::atomic<bool> failing_syncs = false;

  const char* Name() const override { return "FaultyDisk"; }
  rocksdb::IOStatus NewWritableFile(
      const std::string& path, const rocksdb::FileOptions& options,
      std::unique_ptr<rocksdb::FSWritableFile>* file,
      rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus NewDirectory(const std::string& path,
                                 const rocksdb::IOOptions& options,
                                 std::unique_ptr<rocksdb::FSDirectory>* folder,
                                 rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus CreateDir(const std::string& path,
                              const rocksdb::IOOptions& options,
                              rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus CreateDirIfMissing(const std::string& path,
                                       const rocksdb::IOOptions& options,
                                       rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus RenameFile(const std::string& from, const std::string& to,
                               const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteFile(const std::string& path,
                               const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus DeleteDir(const std::string& path,
                              const rocksdb::IOOptions& options,
                              rocksdb::IODebugContext* debug) override;

  // Reports a cut at this moment, after applying `change` to the model.
  void Record(const std::function<void()>& change);

 private:
  struct Inode {
    std::string bytes;
    size_t synced = 0;
  };
  using Names =
      std::map<std::string, std::shared_ptr<Inode>>;  // Null for a folder.
  class File;
  class Folder;

  rocksdb::IOStatus If(rocksdb::IOStatus status,
                       const std::function<void()>& change);

  const std::string root_;
  std::mutex mutex_;
  Names names_, synced_names_;
};

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_FAULTY_DISK_H_
