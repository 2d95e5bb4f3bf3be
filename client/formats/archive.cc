#include "client/formats/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <algorithm>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"

namespace barrow {
namespace {

constexpr int kMostLayers = 4;
constexpr size_t kTarMagicOffset = 257;
constexpr size_t kEntryBytes = 512;

// libarchive's own gzip filter does not verify the checksum.
class Gunzip {
 public:
  Gunzip(std::unique_ptr<Input> input, Meter& meter)
      : input_(std::move(input)), meter_(meter) {
    inflateInit2(&stream_, 16 + MAX_WBITS);
  }
  ~Gunzip() { inflateEnd(&stream_); }

  absl::StatusOr<size_t> Read(char* out, size_t count) {
    stream_.next_out = reinterpret_cast<Bytef*>(out);
    stream_.avail_out = count;
    while (stream_.avail_out == count) {
      const absl::string_view ahead = input_->Peek();
      RETURN_IF_ERROR(input_->status());
      if (between_members_ && (ahead.empty() || ahead[0] == 0)) return 0;
      stream_.next_in =
          reinterpret_cast<Bytef*>(const_cast<char*>(ahead.data()));
      stream_.avail_in = ahead.size();
      const int result = inflate(&stream_, Z_NO_FLUSH);
      input_->Skip(ahead.size() - stream_.avail_in);
      between_members_ = result == Z_STREAM_END;
      if (between_members_) inflateReset(&stream_);
      if (!between_members_ && result != Z_OK)
        return Invalid("the gzip data is %s",
                       ahead.empty() ? "cut short" : "damaged");
    }
    RETURN_IF_ERROR(meter_.Expand(count - stream_.avail_out));
    return count - stream_.avail_out;
  }

 private:
  const std::unique_ptr<Input> input_;
  Meter& meter_;
  z_stream stream_{};
  bool between_members_ = false;
};

bool HasOtherCompression(absl::string_view start) {
  const bool bzip2 = start.size() >= 10 && absl::StartsWith(start, "BZh") &&
                     (start.substr(4, 6) == "1AY&SY" || start[4] == 0x17);
  return bzip2 || absl::StartsWith(start, "\3757zXZ") ||
         absl::StartsWith(start, "\x28\xb5\x2f\xfd") ||
         absl::StartsWith(start, "\x04\x22\x4d\x18");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Input>> Decompress(std::unique_ptr<Input> input,
                                                  Meter& meter) {
  for (int layer = 0; layer < kMostLayers; ++layer) {
    if (absl::StartsWith(input->Peek(10), "\x1f\x8b")) {
      input = std::make_unique<Input>(
          [gunzip = std::make_shared<Gunzip>(std::move(input), meter)](
              char* out, size_t count) { return gunzip->Read(out, count); });
      continue;
    }
    if (!HasOtherCompression(input->Peek(10))) return input;
    const std::shared_ptr<Input> packed = std::move(input);
    const std::shared_ptr<Archive> raw(new Archive(packed.get(), meter));
    for (const auto support :
         {archive_read_support_filter_bzip2, archive_read_support_filter_xz,
          archive_read_support_filter_zstd, archive_read_support_filter_lz4,
          archive_read_support_format_raw, archive_read_support_format_empty}) {
      support(raw->archive_);
    }
    RETURN_IF_ERROR(raw->Start());
    ASSIGN_OR_RETURN(const std::shared_ptr<Input> data, raw->Next());
    if (data == nullptr) return Input::OfText("");
    input =
        std::make_unique<Input>([packed, raw, data](char* out, size_t count) {
          return data->Read(out, count);
        });
  }
  return Invalid("it is compressed over and over, like a decompression bomb");
}

Archive::Archive(Input* input, Meter& meter)
    : archive_(archive_read_new()), input_(input), meter_(meter) {}

Archive::~Archive() { archive_read_free(archive_); }

bool Archive::Recognizes(Input& input) {
  const absl::string_view start = input.Peek(kEntryBytes);
  const bool tar =
      start.size() >= kEntryBytes &&
      start.substr(kTarMagicOffset, 5) == "ustar" &&
      start.substr(0, kTarMagicOffset).find('\0') != absl::string_view::npos;
  return tar || absl::StartsWith(start, "PK\3\4");
}

absl::Status Archive::Failure() const {
  if (input_ != nullptr) RETURN_IF_ERROR(input_->status());
  const char* message = archive_error_string(archive_);
  return Invalid("the archive is damaged or cut short: %s",
                 message == nullptr ? "no reason given" : message);
}

absl::Status Archive::Start() {
  const auto read = [](archive*, void* source,
                       const void** block) -> la_ssize_t {
    Input& input = *static_cast<Input*>(source);
    const absl::string_view ahead = input.Take(input.Peek().size());
    *block = ahead.data();
    return ahead.empty() && !input.status().ok() ? -1 : std::ssize(ahead);
  };
  return archive_read_open(archive_, input_, nullptr, read, nullptr) ==
                 ARCHIVE_OK
             ? absl::OkStatus()
             : Failure();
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
  if (archive_read_open_filename(opened->archive_, path.c_str(), 1 << 16) !=
      ARCHIVE_OK)
    return opened->Failure();
  return opened;
}

absl::StatusOr<std::unique_ptr<Input>> Archive::Next() {
  archive_entry* entry = nullptr;
  do {
    const int result = archive_read_next_header(archive_, &entry);
    if (result == ARCHIVE_EOF) {
      // An outer checksum is verified only at the very end.
      while (input_ != nullptr && !input_->Take(1 << 16).empty()) {
      }
      if (input_ != nullptr) RETURN_IF_ERROR(input_->status());
      return nullptr;
    }
    if (result != ARCHIVE_OK && result != ARCHIVE_WARN) return Failure();
    RETURN_IF_ERROR(meter_.Expand(kEntryBytes));
  } while (archive_entry_filetype(entry) != AE_IFREG);
  const char* name = archive_entry_pathname(entry);
  name_ = std::string(absl::StripPrefix(name == nullptr ? "" : name, "./"));
  return std::make_unique<Input>(
      [this](char* out, size_t count) -> absl::StatusOr<size_t> {
        const la_ssize_t got = archive_read_data(archive_, out, count);
        if (got < 0) return Failure();
        RETURN_IF_ERROR(meter_.Expand(got));
        return got;
      });
}

bool IsHidden(absl::string_view path) {
  const std::vector<absl::string_view> parts = absl::StrSplit(path, '/');
  return std::ranges::any_of(parts, [](absl::string_view part) {
    return (absl::StartsWith(part, ".") && part != "." && part != "..") ||
           part == "__MACOSX";
  });
}

}  // namespace barrow
