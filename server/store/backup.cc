#include "server/store/backup.h"

#include <cstring>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "server/store/data_folder.h"
#include "server/store/keys.h"
#include "server/store/store_reader.h"

namespace barrow {
namespace {

constexpr absl::string_view kMagic = "barrow backup ";
constexpr size_t kLongestHeader = 32;
constexpr size_t kFrameBytes = 1 << 20;
constexpr size_t kWord = sizeof(uint32_t);

void AppendWord(uint32_t word, std::string& out) {
  out.append(reinterpret_cast<const char*>(&word), kWord);
}

uint32_t WordAt(const std::string& bytes, size_t offset) {
  uint32_t word = 0;
  std::memcpy(&word, bytes.data() + offset, kWord);
  return word;
}

}  // namespace

BackupWriter::BackupWriter(Sink sink)
    : sink_(std::move(sink)),
      pending_(absl::StrCat(kMagic, kFormatVersion, "\n")) {}

absl::Status BackupWriter::Emit(const stored::BackupFrame& frame) {
  const std::string body = frame.SerializeAsString();
  // The length's complement guards it, since the checksum comes only later.
  AppendWord(body.size(), pending_);
  AppendWord(~body.size(), pending_);
  pending_ += body;
  checksum_ = Crc32(body, checksum_);
  AppendWord(checksum_, pending_);
  for (size_t sent = 0; sent < pending_.size(); sent += 2 * kFrameBytes)
    RETURN_IF_ERROR(
        sink_(absl::string_view(pending_).substr(sent, 2 * kFrameBytes)));
  pending_.clear();
  return absl::OkStatus();
}

absl::Status BackupWriter::AddCollection(const std::string& name,
                                         const Database::View& view,
                                         const stored::Head* head) {
  stored::BackupFrame frame;
  frame.set_collection(name);
  for (std::string from;; frame.Clear()) {
    size_t bytes = 0;
    RETURN_IF_ERROR(view.Scan(
        "", from, [&](absl::string_view key, absl::string_view value) {
          if (keys::IsLocal(key)) return true;
          frame.add_keys(key.data(), key.size());
          frame.add_values(value.data(), value.size());
          if (head != nullptr && key == keys::kHead)
            *frame.mutable_values()->rbegin() = head->SerializeAsString();
          bytes += key.size() + value.size();
          return bytes < kFrameBytes;
        }));
    RETURN_IF_ERROR(Emit(frame));
    if (bytes < kFrameBytes) return absl::OkStatus();
    from = *frame.keys().rbegin() + '\0';
  }
}

absl::Status BackupWriter::BeginCollection(const std::string& name) {
  stored::BackupFrame frame;
  frame.set_collection(name);
  return Emit(frame);
}

absl::Status BackupWriter::Skip(const v1::SkippedCollection& skipped) {
  stored::BackupFrame frame;
  *frame.mutable_skipped() = skipped;
  return Emit(frame);
}

absl::Status BackupWriter::Finish(const AliasMap& aliases) {
  stored::BackupFrame frame;
  for (const auto& [alias, collection] : aliases)
    (*frame.mutable_aliases()->mutable_collections())[alias] = collection;
  frame.set_end(true);
  return Emit(frame);
}

void BackupReader::Feed(absl::string_view bytes) {
  buffer_.append(bytes.data(), bytes.size());
}

absl::Status BackupReader::ReadHeader() {
  const size_t end = buffer_.find('\n');
  if (end == std::string::npos && buffer_.size() < kLongestHeader)
    return absl::OkStatus();
  absl::string_view line = absl::string_view(buffer_).substr(0, end);
  int version = 0;
  if (!absl::ConsumePrefix(&line, kMagic) || line.size() > 8 ||
      !absl::SimpleAtoi(line, &version) || version < 1)
    return Invalid("this is not a Barrow backup");
  if (version > kFormatVersion) {
    return Error(absl::StatusCode::kFailedPrecondition,
                 "the backup has format version %d, but this Barrow reads up "
                 "to %d; upgrade Barrow",
                 version, kFormatVersion);
  }
  buffer_.erase(0, end + 1);
  started_ = true;
  return absl::OkStatus();
}

absl::StatusOr<std::optional<stored::BackupFrame>> BackupReader::Next() {
  if (!started_) RETURN_IF_ERROR(ReadHeader());
  if (ended_ && !buffer_.empty())
    return Damaged("the backup is damaged: it goes on after its end");
  if (!started_ || buffer_.size() < 2 * kWord) return std::nullopt;
  const uint32_t size = WordAt(buffer_, 0);
  if (size != ~WordAt(buffer_, kWord) || size > INT32_MAX)
    return Damaged("the backup is damaged: a frame's length is wrong");
  if (buffer_.size() < size + 3 * kWord) return std::nullopt;
  const absl::string_view body =
      absl::string_view(buffer_).substr(2 * kWord, size);
  checksum_ = Crc32(body, checksum_);
  stored::BackupFrame frame;
  if (checksum_ != WordAt(buffer_, 2 * kWord + size) ||
      !frame.ParseFromArray(body.data(), static_cast<int>(size)) ||
      frame.keys_size() != frame.values_size()) {
    return Damaged("the backup is damaged: a checksum does not match");
  }
  buffer_.erase(0, size + 3 * kWord);
  ended_ = frame.end();
  return frame;
}

absl::Status BackupReader::Finish() const {
  if (!started_) return Invalid("this is not a Barrow backup");
  return ended_ && buffer_.empty()
             ? absl::OkStatus()
             : Damaged("the backup is damaged: it is cut short");
}

}  // namespace barrow
