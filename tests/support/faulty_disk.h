#ifndef BARROW_TESTS_SUPPORT_FAULTY_DISK_H_
#define BARROW_TESTS_SUPPORT_FAULTY_DISK_H_

#include <atomic>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "index/random.h"
#include "rocksdb/file_system.h"

namespace barrow {

// A real file system that also tracks what a power cut would leave below
// `root`, and that can be made to fail.
class FaultyDisk final : public rocksdb::FileSystemWrapper {
 public:
  // Paths below the root, with each file's bytes, or nothing for a folder.
  using Image = std::map<std::string, std::optional<std::string>>;

  // What is below `root` already counts as synced.
  explicit FaultyDisk(std::string root);

  // Called after every change, with several outcomes of a cut:
  // - only what was synced;
  // - every name, with half of the bytes that were not synced; and
  // - every name at its full length, with some of the pages that were not
  // synced
  //   left as zeros: each subset of them if they are few, else random ones.
  std::function<void(Image)> on_cut;
  // A real disk's is 4,096. A smaller one tears small writes too.
  size_t page_bytes = 4096;
  std::atomic<bool> full = false;
  std::atomic<bool> failing_syncs = false;
  // What it says is free. It takes more all the same, unless it is `full`.
  std::atomic<uint64_t> free_bytes = uint64_t{1} << 40;

  // Makes the files and folders of `image` below `root`.
  static void Write(const Image& image, const std::string& root);

  const char* Name() const override { return "FaultyDisk"; }
  rocksdb::IOStatus NewWritableFile(
      const std::string& path, const rocksdb::FileOptions& options,
      std::unique_ptr<rocksdb::FSWritableFile>* file,
      rocksdb::IODebugContext* debug) override;
  rocksdb::IOStatus GetFreeSpace(const std::string& path,
                                 const rocksdb::IOOptions& options,
                                 uint64_t* bytes,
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
  // Gives a file the bytes that survive a cut.
  using Survivor = std::function<std::string(const Inode&)>;
  class File;
  class Folder;

  rocksdb::IOStatus If(rocksdb::IOStatus status,
                       const std::function<void()>& change);

  Image ImageOf(const Names& names, const Survivor& survivor) const;
  size_t UnsyncedPages() const;
  // The n-th page that was not synced survives if `survives(n)`.
  Image ImageWithPages(const std::function<bool(size_t)>& survives) const;

  const std::string root_;
  Random random_{1};
  std::mutex mutex_;
  Names names_, synced_names_;
};

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_FAULTY_DISK_H_
