#include "tests/support/faulty_disk.h"

#include <filesystem>

namespace barrow {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

// Syncs only the model, which is all that the tests look at after a cut.
class FaultyDisk::File final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  File(std::unique_ptr<FSWritableFile> file, FaultyDisk& disk,
       std::shared_ptr<Inode> inode)
      : FSWritableFileOwnerWrapper(std::move(file)),
        disk_(disk),
        inode_(std::move(inode)) {}

  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  IODebugContext* debug) override {
    if (disk_.full) return IOStatus::NoSpace("injected");
    return disk_.If(target()->Append(data, options, debug),
                    [&] { inode_->bytes += data.ToString(); });
  }
  IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                  const rocksdb::DataVerificationInfo& /*info*/,
                  IODebugContext* debug) override {
    return Append(data, options, debug);
  }
  IOStatus Sync(const IOOptions& /*options*/,
                IODebugContext* /*debug*/) override {
    return disk_.If(
        disk_.failing_syncs ? IOStatus::IOError("injected") : IOStatus::OK(),
        [&] { inode_->synced = inode_->bytes.size(); });
  }
  IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
    return Sync(options, debug);
  }

 private:
  FaultyDisk& disk_;
  const std::shared_ptr<Inode> inode_;
};

class FaultyDisk::Folder final : public rocksdb::FSDirectory {
 public:
  Folder(FaultyDisk& disk, std::string path)
      : disk_(disk), path_(std::move(path)) {}

  IOStatus Fsync(const IOOptions& /*options*/,
                 IODebugContext* /*debug*/) override {
    return disk_.If(
        disk_.failing_syncs ? IOStatus::IOError("injected") : IOStatus::OK(),
        [&] {
          const auto inside = [&](const auto& entry) {
            return std::filesystem::path(entry.first).parent_path() == path_;
          };
          std::erase_if(disk_.synced_names_, inside);
          for (const auto& entry : disk_.names_) {
            if (inside(entry)) disk_.synced_names_.insert(entry);
          }
        });
  }
  IOStatus Close(const IOOptions& /*options*/,
                 IODebugContext* /*debug*/) override {
    return IOStatus::OK();
  }

 private:
  FaultyDisk& disk_;
  const std::string path_;
};

void FaultyDisk::Record(const std::function<void()>& change) {
  const std::lock_guard lock(mutex_);
  change();
  if (!on_cut) return;
  for (const Names* names : {&synced_names_, &names_}) {
    Image image;
    for (const auto& [path, inode] : *names) {
      const std::string parent = std::filesystem::path(path).parent_path();
      if (parent != root_ && !image.contains(parent.substr(root_.size())))
        continue;
      std::optional<std::string>& bytes = image[path.substr(root_.size())];
      if (inode != nullptr)
        bytes = inode->bytes.substr(
            0, names == &names_ ? (inode->synced + inode->bytes.size()) / 2
                                : inode->synced);
    }
    on_cut(std::move(image));
  }
}

IOStatus FaultyDisk::If(IOStatus status, const std::function<void()>& change) {
  if (status.ok()) Record(change);
  return status;
}

IOStatus FaultyDisk::NewWritableFile(
    const std::string& path, const rocksdb::FileOptions& options,
    std::unique_ptr<rocksdb::FSWritableFile>* file, IODebugContext* debug) {
  return If(target()->NewWritableFile(path, options, file, debug), [&] {
    *file = std::make_unique<File>(std::move(*file), *this,
                                   names_[path] = std::make_shared<Inode>());
  });
}

IOStatus FaultyDisk::NewDirectory(const std::string& path,
                                  const IOOptions& /*options*/,
                                  std::unique_ptr<rocksdb::FSDirectory>* folder,
                                  IODebugContext* /*debug*/) {
  *folder = std::make_unique<Folder>(*this, path);
  return IOStatus::OK();
}

IOStatus FaultyDisk::CreateDir(const std::string& path,
                               const IOOptions& options,
                               IODebugContext* debug) {
  return If(target()->CreateDir(path, options, debug),
            [&] { names_[path] = nullptr; });
}

IOStatus FaultyDisk::CreateDirIfMissing(const std::string& path,
                                        const IOOptions& options,
                                        IODebugContext* debug) {
  return If(target()->CreateDirIfMissing(path, options, debug),
            [&] { names_[path] = nullptr; });
}

IOStatus FaultyDisk::RenameFile(const std::string& from, const std::string& to,
                                const IOOptions& options,
                                IODebugContext* debug) {
  return If(target()->RenameFile(from, to, options, debug),
            [&] { names_[to] = names_.extract(from).mapped(); });
}

IOStatus FaultyDisk::DeleteFile(const std::string& path,
                                const IOOptions& options,
                                IODebugContext* debug) {
  return If(target()->DeleteFile(path, options, debug),
            [&] { names_.erase(path); });
}

IOStatus FaultyDisk::DeleteDir(const std::string& path,
                               const IOOptions& options,
                               IODebugContext* debug) {
  return If(target()->DeleteDir(path, options, debug),
            [&] { names_.erase(path); });
}

}  // namespace barrow
