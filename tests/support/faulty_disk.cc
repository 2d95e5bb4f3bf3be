#include "tests/support/faulty_disk.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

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

FaultyDisk::FaultyDisk(std::string root)
    : FileSystemWrapper(rocksdb::FileSystem::Default()),
      root_(std::move(root)) {
  for (const auto& entry :
       std::filesystem::recursive_directory_iterator(root_)) {
    std::shared_ptr<Inode>& inode = names_[entry.path()];
    if (entry.is_directory()) continue;
    std::ostringstream bytes;
    bytes << std::ifstream(entry.path()).rdbuf();
    inode = std::make_shared<Inode>(Inode{bytes.str(), bytes.str().size()});
  }
  synced_names_ = names_;
}

void FaultyDisk::Write(const Image& image, const std::string& root) {
  for (const auto& [path, bytes] : image) {
    if (bytes.has_value()) {
      std::ofstream(root + path) << *bytes;
    } else {
      std::filesystem::create_directory(root + path);
    }
  }
}

FaultyDisk::Image FaultyDisk::ImageOf(const Names& names,
                                      const Survivor& survivor) const {
  Image image;
  for (const auto& [path, inode] : names) {
    const std::string parent = std::filesystem::path(path).parent_path();
    if (parent != root_ && !image.contains(parent.substr(root_.size())))
      continue;
    std::optional<std::string>& bytes = image[path.substr(root_.size())];
    if (inode != nullptr) bytes = survivor(*inode);
  }
  return image;
}

size_t FaultyDisk::UnsyncedPages() const {
  size_t pages = 0;
  for (const auto& [path, inode] : names_) {
    if (inode != nullptr && inode->synced < inode->bytes.size())
      pages += (inode->bytes.size() - 1) / page_bytes -
               inode->synced / page_bytes + 1;
  }
  return pages;
}

FaultyDisk::Image FaultyDisk::ImageWithPages(
    const std::function<bool(size_t)>& survives) const {
  size_t page = 0;
  return ImageOf(names_, [&](const Inode& inode) {
    std::string bytes = inode.bytes;
    for (size_t begin = inode.synced; begin < bytes.size(); ++page) {
      const size_t end =
          std::min((begin / page_bytes + 1) * page_bytes, bytes.size());
      if (!survives(page)) std::fill(&bytes[begin], &bytes[end], '\0');
      begin = end;
    }
    return bytes;
  });
}

void FaultyDisk::Record(const std::function<void()>& change) {
  constexpr size_t kMostPagesForAllSubsets = 2;
  const std::lock_guard lock(mutex_);
  change();
  if (!on_cut) return;
  on_cut(ImageOf(synced_names_, [](const Inode& inode) {
    return inode.bytes.substr(0, inode.synced);
  }));
  on_cut(ImageOf(names_, [](const Inode& inode) {
    return inode.bytes.substr(0, (inode.synced + inode.bytes.size()) / 2);
  }));
  const size_t pages = UnsyncedPages();
  if (pages <= kMostPagesForAllSubsets) {
    for (size_t subset = 0; subset < size_t{1} << pages; ++subset)
      on_cut(ImageWithPages(
          [&](size_t page) { return (subset >> page & 1) != 0; }));
    return;
  }
  const size_t hole = random_.Below(pages);
  on_cut(ImageWithPages([&](size_t page) { return page != hole; }));
  on_cut(ImageWithPages([&](size_t) { return random_.Below(2) == 0; }));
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

IOStatus FaultyDisk::GetFreeSpace(const std::string& /*path*/,
                                  const IOOptions& /*options*/, uint64_t* bytes,
                                  IODebugContext* /*debug*/) {
  *bytes = free_bytes;
  return IOStatus::OK();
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
