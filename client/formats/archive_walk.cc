#include "client/formats/archive_walk.h"

#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// A larger zip that comes as a stream is copied to a temporary file.
constexpr size_t kMostZipBytesInMemory = 16 << 20;

}  // namespace

absl::StatusOr<std::unique_ptr<ArchiveWalk>> ArchiveWalk::Open(
    Input& input, const std::string& path, Meter& meter) {
  auto walk = std::make_unique<ArchiveWalk>();
  walk->is_zip_ = Archive::IsZip(input);
  if (walk->is_zip_) RETURN_IF_ERROR(walk->ReadZipDirectory(input, path));
  Input& source = walk->copied_input_ == nullptr ? input : *walk->copied_input_;
  ASSIGN_OR_RETURN(walk->archive_, Archive::Open(source, meter));
  return walk;
}

absl::Status ArchiveWalk::ReadZipDirectory(Input& input,
                                           const std::string& path) {
  if (!path.empty()) {
    List(Archive::OpenZip(path, own_meter_));
    return absl::OkStatus();
  }
  const absl::string_view bytes = input.Peek(kMostZipBytesInMemory + 1);
  if (bytes.size() > kMostZipBytesInMemory) return CopyAndList(input);
  List(Archive::OpenZipInMemory(bytes, own_meter_));
  return absl::OkStatus();
}

absl::Status ArchiveWalk::CopyAndList(Input& input) {
  copy_ = TemporaryCopy::Create();
  if (copy_ == nullptr) {
    could_not_copy_ = true;
    return absl::OkStatus();
  }
  if (!copy_->Fill(input))
    return Invalid(
        "there is no room for a temporary copy; give the zip file itself");
  List(Archive::OpenZip(copy_->path(), own_meter_));
  ASSIGN_OR_RETURN(const std::shared_ptr<Input> copied,
                   Input::OpenFile(copy_->path(), own_meter_));
  // The copy ends as the original did, perhaps in an error.
  copied_input_ = std::make_unique<Input>(
      [copied, &input](char* out, size_t count) -> absl::StatusOr<size_t> {
        if (copied->Peek().empty()) RETURN_IF_ERROR(input.status());
        return copied->Read(out, count);
      });
  return absl::OkStatus();
}

void ArchiveWalk::List(const absl::StatusOr<std::unique_ptr<Archive>>& zip) {
  if (!zip.ok()) return;
  for (int64_t count = 0;; ++count) {
    // Listing expands nothing, so it needs no limit.
    own_meter_ = {};
    const absl::StatusOr<bool> more = (*zip)->NextEntry();
    if (!more.ok()) return;
    if (!*more) {
      listed_ = count;
      return;
    }
    const Archive::Entry& entry = (*zip)->entry();
    if (entry.kind != Archive::Entry::kFile) not_files_[entry.name] = entry;
  }
}

absl::StatusOr<std::optional<Archive::Entry>> ArchiveWalk::Next() {
  ASSIGN_OR_RETURN(const bool more, archive_->NextEntry());
  ended_ = !more;
  if (ended_) return std::optional<Archive::Entry>();
  ++found_;
  const auto listed = not_files_.find(archive_->entry().name);
  if (listed != not_files_.end()) return std::optional(listed->second);
  return std::optional(archive_->entry());
}

std::optional<std::string> ArchiveWalk::Warning() const {
  if (!is_zip_) return archive_->warning();
  if (could_not_copy_)
    return "with no room for a temporary copy, any links in the archive were "
           "read as files; give the zip file itself";
  if (!listed_.has_value())
    return "the directory at the archive's end is damaged or cut short, so any "
           "links in it were read as files";
  if (!ended_ || *listed_ == found_) return std::nullopt;
  return absl::StrFormat(
      "the archive's directory lists %d entries, but %d were found; it may be "
      "damaged or cut short",
      *listed_, found_);
}

}  // namespace barrow
