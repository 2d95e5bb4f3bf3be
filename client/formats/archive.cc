#include "client/formats/archive.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "client/formats/encoding.h"
#include "client/formats/gzip.h"

namespace barrow {
namespace {

// No sound file is compressed this many times.
constexpr int kMostLayers = 4;
// Enough to tell each kind of compression.
constexpr size_t kMagicBytes = 10;
constexpr size_t kTarHeaderBytes = 512;
constexpr size_t kTarMagicOffset = 257;
constexpr size_t kBlockBytes = 1 << 16;

// Text may start with "BZh", so the magic of the first block counts too, or in
// an empty file that of the end.
bool IsBzip2(absl::string_view start) {
  return start.size() >= kMagicBytes && absl::StartsWith(start, "BZh") &&
         (start.substr(4, 6) == "1AY&SY" || start[4] == 0x17);
}

// pzstd starts with a skippable frame, whose first byte is 0x50 to 0x5f.
bool IsZstd(absl::string_view start) {
  const bool skippable = start.size() >= 4 && (start[0] & 0xf0) == 0x50 &&
                         start.substr(1, 3) == "\x2a\x4d\x18";
  return skippable || absl::StartsWith(start, "\x28\xb5\x2f\xfd");
}

bool IsLz4(absl::string_view start) {
  const bool legacy = absl::StartsWith(start, "\x02\x21\x4c\x18");
  return legacy || absl::StartsWith(start, "\x04\x22\x4d\x18");
}

bool IsXz(absl::string_view start) {
  return absl::StartsWith(start, "\3757zXZ");
}

std::string NameOf(const char* path) {
  return std::string(absl::StripPrefix(path == nullptr ? "" : path, "./"));
}

bool HasFormat(archive* opened, int format) {
  return (archive_format(opened) & ARCHIVE_FORMAT_BASE_MASK) == format;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Input>> Decompress(std::unique_ptr<Input> input,
                                                  Meter& meter) {
  for (int layer = 0; layer < kMostLayers; ++layer) {
    const absl::string_view start = input->Peek(kMagicBytes);
    if (absl::StartsWith(start, "\x1f\x8b")) {
      input = Gunzip(std::move(input), meter);
    } else if (IsBzip2(start) || IsXz(start) || IsZstd(start) || IsLz4(start)) {
      ASSIGN_OR_RETURN(input, Archive::Unfilter(std::move(input), meter));
    } else {
      return input;
    }
  }
  return Invalid("it is compressed over and over, like a decompression bomb");
}

Archive::Archive(Input* input, Meter& meter)
    : archive_(archive_read_new()), input_(input), meter_(meter) {}

Archive::~Archive() { archive_read_free(archive_); }

absl::StatusOr<std::unique_ptr<Input>> Archive::Unfilter(
    std::unique_ptr<Input> input, Meter& meter) {
  const std::shared_ptr<Input> packed = std::move(input);
  const std::shared_ptr<Archive> raw(new Archive(packed.get(), meter));
  archive_read_support_filter_bzip2(raw->archive_);
  archive_read_support_filter_xz(raw->archive_);
  archive_read_support_filter_zstd(raw->archive_);
  archive_read_support_filter_lz4(raw->archive_);
  archive_read_support_format_raw(raw->archive_);
  archive_read_support_format_empty(raw->archive_);
  RETURN_IF_ERROR(raw->Start());
  ASSIGN_OR_RETURN(const std::shared_ptr<Input> data, raw->NextFile());
  if (data == nullptr) return Input::OfText("");
  return std::make_unique<Input>([packed, raw, data](char* out, size_t count) {
    return data->Read(out, count);
  });
}

bool Archive::IsZip(Input& input) {
  constexpr absl::string_view kMagic = "PK\3\4";
  return absl::StartsWith(input.Peek(kMagic.size()), kMagic);
}

bool Archive::Recognizes(Input& input) {
  const absl::string_view start = input.Peek(kTarHeaderBytes);
  const bool tar = start.size() >= kTarHeaderBytes &&
                   absl::StartsWith(start.substr(kTarMagicOffset), "ustar") &&
                   absl::StrContains(start.substr(0, kTarMagicOffset), '\0');
  return tar || IsZip(input);
}

absl::Status Archive::Failure() const {
  if (input_ != nullptr) RETURN_IF_ERROR(input_->status());
  const char* message = archive_error_string(archive_);
  return Invalid("the archive is damaged or cut short: %s",
                 message == nullptr ? "no reason given" : message);
}

absl::string_view Archive::TakeBlock() {
  const absl::string_view block = input_->Take(input_->Peek().size());
  const size_t last = block.find_last_not_of('\0');
  if (last != absl::string_view::npos)
    data_end_ = bytes_taken_ + static_cast<int64_t>(last) + 1;
  bytes_taken_ += std::ssize(block);
  return block;
}

absl::Status Archive::Start() {
  const auto read = [](archive*, void* context,
                       const void** bytes) -> la_ssize_t {
    Archive& self = *static_cast<Archive*>(context);
    const absl::string_view block = self.TakeBlock();
    if (block.empty() && !self.input_->status().ok()) return -1;
    *bytes = block.data();
    return std::ssize(block);
  };
  if (archive_read_open(archive_, this, nullptr, read, nullptr) != ARCHIVE_OK)
    return Failure();
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Archive>> Archive::Open(Input& input,
                                                       Meter& meter) {
  std::unique_ptr<Archive> opened(new Archive(&input, meter));
  archive_read_support_format_tar(opened->archive_);
  archive_read_support_format_zip_streamable(opened->archive_);
  RETURN_IF_ERROR(opened->Start());
  return opened;
}

absl::StatusOr<std::unique_ptr<Archive>> Archive::OpenZip(
    const std::string& path, Meter& meter) {
  std::unique_ptr<Archive> opened(new Archive(nullptr, meter));
  archive_read_support_format_zip_seekable(opened->archive_);
  if (archive_read_open_filename(opened->archive_, path.c_str(), kBlockBytes) !=
      ARCHIVE_OK)
    return opened->Failure();
  return opened;
}

absl::StatusOr<std::unique_ptr<Archive>> Archive::OpenZipInMemory(
    absl::string_view bytes, Meter& meter) {
  std::unique_ptr<Archive> opened(new Archive(nullptr, meter));
  archive_read_support_format_zip_seekable(opened->archive_);
  if (archive_read_open_memory(opened->archive_, bytes.data(), bytes.size()) !=
      ARCHIVE_OK)
    return opened->Failure();
  return opened;
}

absl::StatusOr<bool> Archive::NextEntry() {
  archive_entry* header = nullptr;
  do {
    const int result = archive_read_next_header(archive_, &header);
    if (result == ARCHIVE_EOF) {
      RETURN_IF_ERROR(Finish());
      return false;
    }
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN) return Failure();
    // Otherwise endless empty entries would escape the meter.
    RETURN_IF_ERROR(meter_.Expand(kTarHeaderBytes));
  } while (archive_entry_filetype(header) == AE_IFDIR);
  RETURN_IF_ERROR(Describe(header));
  return true;
}

absl::Status Archive::Describe(archive_entry* header) {
  entry_ = {};
  entry_.name = NameOf(archive_entry_pathname(header));
  if (HasFormat(archive_, ARCHIVE_FORMAT_ZIP)) {
    ASSIGN_OR_RETURN(entry_.name, DecodeZipName(entry_.name));
  }
  const char* hard_link = archive_entry_hardlink(header);
  // A hard link may bring a copy of the data.
  if (hard_link != nullptr && archive_entry_size(header) == 0) {
    entry_.kind = Entry::kLink;
    entry_.target = NameOf(hard_link);
  } else if (archive_entry_filetype(header) == AE_IFLNK) {
    entry_.kind = Entry::kLink;
    entry_.target = NameOf(archive_entry_symlink(header));
  } else if (archive_entry_filetype(header) != AE_IFREG) {
    entry_.kind = Entry::kOther;
  }
  return absl::OkStatus();
}

absl::Status Archive::Finish() {
  if (input_ == nullptr) return absl::OkStatus();
  // An outer checksum is verified only at the very end.
  while (!TakeBlock().empty()) {
  }
  RETURN_IF_ERROR(input_->status());
  if (!HasFormat(archive_, ARCHIVE_FORMAT_TAR)) return absl::OkStatus();

  // A tar ends in blocks of zeros. libarchive lets it end without them, and
  // does not look beyond them.
  const int64_t end = archive_filter_bytes(archive_, 0);
  if (end == archive_read_header_position(archive_)) {
    warning_ = "the archive has no end mark, so it may be cut short";
  } else if (data_end_ > end) {
    warning_ =
        "more follows the archive's end mark and was not read; if several "
        "archives were joined, load each by itself";
  }
  return absl::OkStatus();
}

std::unique_ptr<Input> Archive::OpenEntry() {
  return std::make_unique<Input>(
      [this](char* out, size_t count) -> absl::StatusOr<size_t> {
        const la_ssize_t got = archive_read_data(archive_, out, count);
        if (got < 0) return Failure();
        RETURN_IF_ERROR(meter_.Expand(got));
        return got;
      });
}

absl::StatusOr<std::unique_ptr<Input>> Archive::NextFile() {
  while (true) {
    ASSIGN_OR_RETURN(const bool more, NextEntry());
    if (!more) return nullptr;
    if (entry_.kind == Entry::kFile) return OpenEntry();
  }
}

bool IsHidden(absl::string_view path) {
  const std::vector<absl::string_view> parts = absl::StrSplit(path, '/');
  return std::ranges::any_of(parts, [](absl::string_view part) {
    return (absl::StartsWith(part, ".") && part != "." && part != "..") ||
           part == "__MACOSX";
  });
}

}  // namespace barrow
