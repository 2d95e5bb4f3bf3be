#include "client/formats/record_reader.h"

#include <algorithm>
#include <filesystem>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/archive.h"
#include "client/formats/encoding.h"
#include "client/formats/json_reader.h"
#include "client/formats/json_record.h"
#include "client/formats/npz_reader.h"
#include "client/formats/table_reader.h"

namespace barrow {
namespace {

namespace fs = std::filesystem;

constexpr int kMostNesting = 3;
constexpr size_t kSniffBytes = 4096;

struct File {
  std::string label;  // For messages.
  std::string id;     // If it is one document.
  std::string path;   // If it is on disk.
  bool member;        // Of a folder or an archive.
  int nesting;
};

ReadOptions::Format FormatByName(absl::string_view name) {
  const std::string lower = absl::AsciiStrToLower(name);
  absl::string_view rest = lower;
  for (const char* packed : {".gz", ".bz2", ".xz", ".zst", ".lz4"})
    absl::ConsumeSuffix(&rest, packed);
  constexpr std::pair<absl::string_view, ReadOptions::Format> kEndings[] = {
      {".jsonl", ReadOptions::kJson}, {".ndjson", ReadOptions::kJson},
      {".json", ReadOptions::kJson},  {".csv", ReadOptions::kTable},
      {".tsv", ReadOptions::kTable},  {".npz", ReadOptions::kNpz},
      {".txt", ReadOptions::kText},   {".md", ReadOptions::kText}};
  for (const auto& [ending, format] : kEndings) {
    if (absl::EndsWith(rest, ending)) return format;
  }
  return ReadOptions::kAuto;
}

// Also tells the sink's errors, which stop everything, from a file's.
class Walker final : public RecordSink {
 public:
  Walker(const ReadOptions& options, Meter& meter, RecordSink& sink)
      : options_(options), meter_(meter), sink_(sink) {}

  absl::Status Take(const Place& place, v1::Record record) override {
    return stopped_ = sink_.Take(place, std::move(record));
  }
  absl::Status Reject(const Place& place, const absl::Status& cause) override {
    return stopped_ = sink_.Reject(place, cause);
  }
  void Warn(const std::string& message) override { sink_.Warn(message); }

  absl::Status Settle(const File& file, const absl::Status& status) {
    return status.ok() || !stopped_.ok() ? stopped_
                                         : Reject({file.label}, status);
  }

  absl::Status ReadPath(const File& file) {
    ASSIGN_OR_RETURN(std::unique_ptr<Input> input,
                     Input::OpenFile(file.path, meter_));
    return Read(std::move(input), file);
  }

  absl::Status ReadFolder(const fs::path& root, const fs::path& inside) {
    std::vector<fs::directory_entry> entries;
    std::error_code error;
    for (fs::directory_iterator next(root / inside, error);
         !error && next != fs::directory_iterator(); next.increment(error))
      entries.push_back(*next);
    if (error)
      return Reject({root / inside},
                    Invalid("cannot list it: %s", error.message()));
    std::ranges::sort(entries);
    for (const fs::directory_entry& entry : entries) {
      const File file{entry.path(), inside / entry.path().filename(),
                      entry.path(), true, 0};
      if (IsHidden(file.id)) continue;
      if (entry.is_regular_file(error)) {
        RETURN_IF_ERROR(Settle(file, ReadPath(file)));
      } else if (entry.is_directory(error) && !entry.is_symlink(error)) {
        RETURN_IF_ERROR(ReadFolder(root, file.id));
      } else {
        Warn(file.label +
             ": skipped, since it is neither a file nor a plain folder");
      }
    }
    return absl::OkStatus();
  }

  absl::Status Read(std::unique_ptr<Input> input, const File& file) {
    const Input* raw = input.get();
    ASSIGN_OR_RETURN(input, Decompress(std::move(input), meter_));
    ReadOptions::Format format = options_.format != ReadOptions::kAuto
                                     ? options_.format
                                     : FormatByName(file.id);
    if (Archive::Recognizes(*input)) {
      const absl::string_view first_entry =
          input->Peek(kSniffBytes).substr(0, 96);
      if (format == ReadOptions::kNpz ||
          (first_entry[0] == 'P' && absl::StrContains(first_entry, ".npy"))) {
        std::error_code error;
        return ReadNpz(
            *input,
            input.get() == raw && fs::is_regular_file(file.path, error)
                ? file.path
                : "",
            file.label, options_, meter_, *this);
      }
      for (const char* office :
           {"[Content_Types].xml", "mimetypeapplication/vnd", "docProps/",
            "_rels/", "xl/"}) {
        if (absl::StartsWith(
                first_entry.substr(std::min<size_t>(30, first_entry.size())),
                office))
          return NotText(
              file, "it is an office document; save it as CSV or plain text");
      }
      return ReadArchive(*input, file);
    }
    if (format == ReadOptions::kNpz) return Invalid("it is not a .npz file");
    ASSIGN_OR_RETURN(input, Decode(std::move(input), options_.encoding));
    const absl::string_view start = absl::StripLeadingAsciiWhitespace(
        input->Peek(kSniffBytes).substr(0, kSniffBytes));
    RETURN_IF_ERROR(input->status());
    const bool structured =
        format == ReadOptions::kJson || format == ReadOptions::kTable;
    if (absl::StartsWith(start, "%PDF-") ||
        (absl::StrContains(start, '\0') &&
         (!structured || std::ranges::count(start, '\0') > 8)))
      return NotText(file, "it is not a text file");
    // Records may follow more white space than was sniffed.
    const bool blank =
        start.empty() && input->Peek(kSniffBytes).size() < kSniffBytes;
    if (blank && (structured || !file.member)) {
      Warn(file.label + ": the file is empty");
      return absl::OkStatus();
    }
    if (options_.format == ReadOptions::kAuto && !structured && !file.member) {
      const bool json =
          absl::StartsWith(start, "{") ||
          (absl::StartsWith(start, "[") &&
           absl::StartsWith(absl::StripLeadingAsciiWhitespace(start.substr(1)),
                            "{"));
      const bool must_be_table =
          format == ReadOptions::kAuto && !options_.queries;
      format = json ? ReadOptions::kJson
               : must_be_table || LooksLikeTable(*input, options_)
                   ? ReadOptions::kTable
                   : ReadOptions::kText;
    }
    if (format == ReadOptions::kJson) return ReadJson(*input, file);
    if (format == ReadOptions::kTable)
      return ReadTable(*input, file.label, options_, *this);
    return options_.queries && !file.member ? ReadLines(*input, file)
                                            : ReadDocument(*input, file);
  }

 private:
  absl::Status NotText(const File& file, const char* cause) {
    if (!file.member) return Invalid("%s", cause);
    Warn(absl::StrCat(file.label, ": skipped, since ", cause));
    return absl::OkStatus();
  }

  absl::Status ReadArchive(Input& input, const File& file) {
    if (file.nesting == kMostNesting)
      return Invalid(
          "archives are nested deeper than the limit of %d, like a "
          "decompression bomb",
          kMostNesting);
    ASSIGN_OR_RETURN(const std::unique_ptr<Archive> archive,
                     Archive::Open(input, meter_));
    while (true) {
      ASSIGN_OR_RETURN(std::unique_ptr<Input> entry, archive->Next());
      if (entry == nullptr) return absl::OkStatus();
      const File member{
          absl::StrCat(file.label, "/", archive->name()),
          absl::StrCat(file.member ? file.id + "/" : "", archive->name()), "",
          true, file.nesting + 1};
      // Passing over what is left of an entry would escape the meter.
      const absl::Status status =
          IsHidden(archive->name())
              ? absl::OkStatus()
              : Read(std::make_unique<Input>([&](char* out, size_t count) {
                       return entry->Read(out, count);
                     }),
                     member);
      while (stopped_.ok() && !entry->Take(1 << 16).empty()) {
      }
      RETURN_IF_ERROR(Within(Quoted(archive->name()), entry->status()));
      RETURN_IF_ERROR(Settle(member, status));
    }
  }

  absl::Status ReadJson(Input& input, const File& file) {
    return SplitJson(input, options_.most_bytes,
                     [&](int64_t line, std::string& text) {
                       return Offer({file.label, line},
                                    text.size() > options_.most_bytes
                                        ? TooLong(options_)
                                        : parser_.Record(text, options_));
                     });
  }

  absl::StatusOr<v1::Record> TextRecord(std::string text, const File& file) {
    if (text.size() > options_.most_bytes) return TooLong(options_);
    if (!IsUtf8(text)) {
      Warn(file.label +
           ": this is not UTF-8, so it is read as Windows-1252; if that is "
           "wrong, give --encoding");
      text = FromWindows1252(text);
    }
    v1::Record record;
    record.set_text(std::move(text));
    return record;
  }

  absl::Status ReadLines(Input& input, const File& file) {
    std::string text;
    for (int64_t line = 1; input.ReadLine(text, options_.most_bytes); ++line) {
      if (!absl::StripAsciiWhitespace(text).empty())
        RETURN_IF_ERROR(Offer({file.label, line}, TextRecord(text, file)));
    }
    return input.status();
  }

  absl::Status ReadDocument(Input& input, const File& file) {
    if (file.id.empty() || !IsUtf8(file.id))
      return Invalid("its name is not valid UTF-8, so it cannot be an id");
    std::string text(input.Take(options_.most_bytes + 1));
    RETURN_IF_ERROR(input.status());
    ASSIGN_OR_RETURN(v1::Record record, TextRecord(std::move(text), file));
    record.set_id(file.id);
    return Take({file.label, 1}, std::move(record));
  }

  const ReadOptions& options_;
  Meter& meter_;
  RecordSink& sink_;
  JsonParser parser_;
  absl::Status stopped_;
};

}  // namespace

absl::Status ReadRecords(const std::string& path, const ReadOptions& options,
                         Meter& meter, RecordSink& sink) {
  Walker walker(options, meter, sink);
  if (std::error_code error; fs::is_directory(path, error))
    return walker.ReadFolder(path, "");
  const File file{path, fs::path(path).filename(), path, false, 0};
  return walker.Settle(file, walker.ReadPath(file));
}

absl::Status ReadRecords(std::unique_ptr<Input> input, const std::string& name,
                         const ReadOptions& options, Meter& meter,
                         RecordSink& sink) {
  Walker walker(options, meter, sink);
  const File file{name, name, "", false, 0};
  return walker.Settle(file, walker.Read(std::move(input), file));
}

absl::StatusOr<std::unique_ptr<Input>> OpenText(const std::string& path,
                                                const std::string& encoding,
                                                Meter& meter) {
  ASSIGN_OR_RETURN(std::unique_ptr<Input> input, Input::OpenFile(path, meter));
  ASSIGN_OR_RETURN(input, Decompress(std::move(input), meter));
  return Decode(std::move(input), encoding);
}

}  // namespace barrow
