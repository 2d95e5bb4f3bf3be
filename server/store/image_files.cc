#include "server/store/image_files.h"

#include <algorithm>
#include <filesystem>
#include <random>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "server/log.h"

namespace barrow {
namespace {

constexpr absl::string_view kExtensions[] = {".segment", ".generation"};
// Other jobs may run between writes of this size.
constexpr size_t kWriteBytes = size_t{2} << 20;

// No name is used twice, so a file never changes under a mapping of it.
std::string NewName(ImageFiles::Kind kind) {
  std::random_device random;
  return absl::StrFormat("%08x%08x%s", random(), random(), kExtensions[kind]);
}

bool IsImageFile(absl::string_view name) {
  return std::ranges::any_of(kExtensions, [&](absl::string_view extension) {
    return absl::EndsWith(name, extension);
  });
}

}  // namespace

absl::StatusOr<Image> ImageFiles::Write(const Image& image,
                                        const std::string& name, Job& job) {
  const std::string path = absl::StrCat(path_, "/", name);
  ASSIGN_OR_RETURN(const uint64_t checksum, image.Checksum(job));
  std::unique_ptr<rocksdb::WritableFile> file;
  RETURN_IF_ERROR(FromRocks(folder_.env().NewWritableFile(path, &file, {})));
  const absl::string_view bytes = image.bytes();
  for (size_t done = 0; done < bytes.size(); done += kWriteBytes) {
    RETURN_IF_ERROR(job.Check());
    RETURN_IF_ERROR(
        FromRocks(file->Append(SliceOf(bytes.substr(done, kWriteBytes)))));
  }
  RETURN_IF_ERROR(FromRocks(file->Close()));
  return Image::Map({path, checksum}, job);
}

void ImageFiles::Protect(const std::string& name,
                         const std::shared_ptr<const void>& user) {
  const std::lock_guard lock(mutex_);
  unnamed_[name] = user;
}

Image ImageFiles::Keep(Image image, Kind kind, Job& job) {
  const size_t bytes = image.bytes().size();
  if (bytes < kSmallestBytes ||
      !folder_.CheckRoom(free_disk_bytes_ + static_cast<int64_t>(bytes)).ok())
    return image;
  const auto name = std::make_shared<const std::string>(NewName(kind));
  Protect(*name, name);
  const absl::StatusOr<Image> mapped = Write(image, *name, job);
  if (mapped.ok()) {
    Protect(*name, mapped->file());
    return *mapped;
  }
  folder_.env()
      .DeleteFile(absl::StrCat(path_, "/", *name))
      .PermitUncheckedError();
  if (!absl::IsCancelled(mapped.status()))
    Log(Severity::kWarning, "file_not_written",
        {{"error", mapped.status().message()}});
  return image;
}

ImageKeeper ImageFiles::Keeper(Kind kind, Job& job) {
  return [this, kind, &job](Image image) {
    return Keep(std::move(image), kind, job);
  };
}

absl::StatusOr<Image> ImageFiles::Map(const stored::Checkpoint::File& file,
                                      Job& job) const {
  return Image::Map({absl::StrCat(path_, "/", file.name()), file.checksum()},
                    job);
}

stored::Checkpoint::File ImageFiles::EntryOf(const Image& image) {
  stored::Checkpoint::File entry;
  entry.set_name(std::filesystem::path(image.file()->path).filename());
  entry.set_checksum(image.file()->checksum);
  return entry;
}

void ImageFiles::Sweep(const std::set<std::string>& in_checkpoint) {
  // Listed first, so that a file that appears meanwhile is not judged.
  std::vector<std::string> names;
  folder_.env().GetChildren(path_, &names).PermitUncheckedError();
  {
    const std::lock_guard lock(mutex_);
    std::erase_if(unnamed_, [&](const auto& file) {
      return file.second.expired() || in_checkpoint.contains(file.first);
    });
    std::erase_if(names, [&](const std::string& name) {
      return !IsImageFile(name) || in_checkpoint.contains(name) ||
             unnamed_.contains(name);
    });
  }
  for (const std::string& name : names)
    folder_.env()
        .DeleteFile(absl::StrCat(path_, "/", name))
        .PermitUncheckedError();
}

}  // namespace barrow
