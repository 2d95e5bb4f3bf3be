#include "client/formats/record_reader.h"

#include <algorithm>
#include <filesystem>
#include <optional>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/archive.h"
#include "client/formats/archive_walk.h"
#include "client/formats/documents.h"
#include "client/formats/encoding.h"
#include "client/formats/field_census.h"
#include "client/formats/file_format.h"
#include "client/formats/json_reader.h"
#include "client/formats/json_record.h"
#include "client/formats/npz_reader.h"
#include "client/formats/table_reader.h"
#include "client/formats/text_reader.h"

namespace barrow {
namespace {

namespace fs = std::filesystem;
using Format = ReadOptions::Format;

// Archives inside archives.
constexpr int kMostNesting = 3;

struct File {
  std::string label;    // For messages.
  std::string id;       // If it is one document.
  std::string path;     // If it is on disk.
  bool member = false;  // Of a folder or an archive.
  int nesting = 0;
};

bool IsStructured(Format format) {
  return format == ReadOptions::kJson || format == ReadOptions::kTable;
}

// Takes each file of one path through decompression and decoding to its reader.
// It stands between the readers and the sink, to tell the sink's errors, which
// stop everything, from a file's, which stop that file.
class Walker final : public RecordSink {
 public:
  Walker(const ReadOptions& options, Meter& meter, RecordSink& sink)
      : options_(options), meter_(meter), sink_(sink), census_(options) {}

  absl::Status Take(const Place& place, v1::Record record) override {
    took_any_ = true;
    stopped_ = sink_.Take(place, std::move(record));
    return stopped_;
  }
  absl::Status Reject(const Place& place, const absl::Status& cause) override {
    stopped_ = sink_.Reject(place, cause);
    return stopped_;
  }
  void Warn(const std::string& message) override { sink_.Warn(message); }

  // These return only the sink's errors.
  absl::Status VisitFolder(const fs::path& root, const fs::path& inside);
  absl::Status VisitPath(const File& file);
  absl::Status VisitStream(std::unique_ptr<Input> input, const File& file) {
    return ReportFailure(file, Read(std::move(input), file));
  }

  // Gives the warnings that concern all the files together. If they are
  // `one_of_many`, a flag that they did not need may be meant for others.
  void Summarize(const std::string& label, bool one_of_many = false);

 private:
  absl::Status ReportFailure(const File& file, const absl::Status& status) {
    if (status.ok() || !stopped_.ok()) return stopped_;
    return Reject({file.label}, status);
  }

  // A member is skipped, but a file that the user named fails.
  absl::Status Unreadable(const File& file, absl::string_view cause) {
    if (!file.member) return Invalid("%s", cause);
    sink_.Skip(file.label, std::string(cause));
    return absl::OkStatus();
  }

  // Whether neither a flag nor its name says what the file holds for certain.
  bool GoesByContent(const File& file, Format format) const {
    return options_.format == ReadOptions::kAuto && !IsStructured(format) &&
           !file.member;
  }
  Format FormatByContent(Input& text, Format by_name) const;

  absl::Status Read(std::unique_ptr<Input> input, const File& file);
  absl::Status Extract(const DocumentFormat& format, Input& input,
                       const File& file);
  absl::Status ReadArchive(Input& input, const std::string& path,
                           const File& file);
  absl::Status ReadEntry(const Archive::Entry& entry, Input& bytes,
                         const File& archive);
  absl::Status DecodeAndRead(std::unique_ptr<Input> bytes, Format format,
                             const File& file);
  absl::Status ReadText(Input& text, Format format, const File& file);
  absl::Status ReadJson(Input& text, const File& file);

  const ReadOptions& options_;
  Meter& meter_;
  RecordSink& sink_;
  JsonParser parser_;
  FieldCensus census_;
  bool took_any_ = false;
  bool saw_table_ = false;
  int64_t documents_left_whole_ = 0;
  absl::Status stopped_;
};

absl::Status Walker::VisitFolder(const fs::path& root, const fs::path& inside) {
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
    const File file{.label = entry.path(),
                    .id = inside / entry.path().filename(),
                    .path = entry.path(),
                    .member = true};
    if (IsHidden(file.id)) continue;
    if (entry.is_regular_file(error)) {
      RETURN_IF_ERROR(VisitPath(file));
    } else if (entry.is_directory(error) && !entry.is_symlink(error)) {
      RETURN_IF_ERROR(VisitFolder(root, file.id));
    } else {
      RETURN_IF_ERROR(
          Unreadable(file, "it is neither a file nor a plain folder"));
    }
  }
  return absl::OkStatus();
}

absl::Status Walker::VisitPath(const File& file) {
  absl::StatusOr<std::unique_ptr<Input>> input =
      Input::OpenFile(file.path, meter_);
  if (!input.ok()) return ReportFailure(file, input.status());
  return VisitStream(*std::move(input), file);
}

void Walker::Summarize(const std::string& label, bool one_of_many) {
  std::vector<std::string> warnings;
  if ((took_any_ && !one_of_many) || census_.saw_fields())
    warnings = census_.Warnings();
  if (took_any_ && !one_of_many && !saw_table_ && !options_.columns.empty())
    warnings.emplace_back("--columns was not used, since there is no table");
  if (const std::optional<std::string> repairs = parser_.Warning())
    warnings.push_back(*repairs);
  if (documents_left_whole_ > 0 && !options_.queries) {
    warnings.push_back(absl::StrFormat(
        "to take the text out of %s in HTML, Markdown, PDF or DOCX, give "
        "--extract",
        Counted(documents_left_whole_, "file")));
  }
  for (const std::string& warning : warnings)
    Warn(absl::StrCat(label, ": ", warning));
}

absl::Status Walker::Read(std::unique_ptr<Input> input, const File& file) {
  const Input* stored = input.get();
  ASSIGN_OR_RETURN(input, Decompress(std::move(input), meter_));
  Format format = options_.format;
  if (format == ReadOptions::kAuto) {
    if (const DocumentFormat* document = FindDocumentFormat(file.id, *input)) {
      if (options_.extract) return Extract(*document, *input, file);
      ++documents_left_whole_;
    }
    format = FormatByName(file.id);
  }
  if (!Archive::Recognizes(*input)) {
    if (format == ReadOptions::kNpz) return Invalid("it is not a .npz file");
    return DecodeAndRead(std::move(input), format, file);
  }

  std::error_code error;
  const bool seekable = input.get() == stored && file.path != "-" &&
                        fs::is_regular_file(file.path, error);
  const std::string path = seekable ? file.path : "";
  if (format == ReadOptions::kNpz || LooksLikeNpz(*input))
    return ReadNpz(*input, path, file.label, options_, meter_, *this);
  if (LooksLikeOfficeDocument(*input))
    return Unreadable(file,
                      "it is an office document; sync and --extract read DOCX, "
                      "and others can be saved as PDF, CSV or plain text");
  return ReadArchive(*input, path, file);
}

absl::Status Walker::Extract(const DocumentFormat& format, Input& input,
                             const File& file) {
  if (absl::StartsWith(fs::path(file.id).filename().string(), "~$"))
    return Unreadable(file, "it is the lock file of an open document");
  RETURN_IF_ERROR(CheckNameIsId(file.id));
  ASSIGN_OR_RETURN(v1::Record record,
                   ExtractDocument(format, input, file.label, options_, *this));
  record.set_id(file.id);
  return Take({file.label, 1}, std::move(record));
}

absl::Status Walker::ReadArchive(Input& input, const std::string& path,
                                 const File& file) {
  if (file.nesting == kMostNesting)
    return Invalid(
        "archives are nested deeper than the limit of %d, like a "
        "decompression bomb",
        kMostNesting);
  ASSIGN_OR_RETURN(const std::unique_ptr<ArchiveWalk> walk,
                   ArchiveWalk::Open(input, path, meter_));
  // It holds for the entries that were read, even if the rest cannot be.
  const absl::Cleanup warn = [&] {
    if (const std::optional<std::string> warning = walk->Warning())
      Warn(absl::StrCat(file.label, ": ", *warning));
  };
  while (true) {
    ASSIGN_OR_RETURN(const std::optional<Archive::Entry> entry, walk->Next());
    if (!entry.has_value()) return absl::OkStatus();
    RETURN_IF_ERROR(ReadEntry(*entry, *walk->OpenEntry(), file));
  }
}

absl::Status Walker::ReadEntry(const Archive::Entry& entry, Input& bytes,
                               const File& archive) {
  const std::string folder = archive.member ? archive.id + "/" : "";
  const File file{.label = absl::StrCat(archive.label, "/", entry.name),
                  .id = folder + entry.name,
                  .path = "",
                  .member = true,
                  .nesting = archive.nesting + 1};
  absl::Status status;
  if (!IsHidden(entry.name)) {
    if (entry.kind == Archive::Entry::kFile) {
      const auto read = [&](char* out, size_t count) {
        return bytes.Read(out, count);
      };
      status = Read(std::make_unique<Input>(read), file);
    } else if (entry.kind == Archive::Entry::kLink) {
      status = Unreadable(file, "it is a link to " + Quoted(entry.target));
    } else {
      status = Unreadable(file, "it is neither a file nor a folder");
    }
  }
  // Passing over what is left of an entry would escape the meter.
  while (stopped_.ok() && !bytes.Peek().empty())
    bytes.Skip(bytes.Peek().size());
  // Damage to the archive ends all of it.
  RETURN_IF_ERROR(Within(Quoted(entry.name), bytes.status()));
  return ReportFailure(file, status);
}

absl::Status Walker::DecodeAndRead(std::unique_ptr<Input> bytes, Format format,
                                   const File& file) {
  DecodeOptions decoding;
  decoding.encoding = options_.encoding;
  decoding.unicode_only = format == ReadOptions::kJson ||
                          (GoesByContent(file, format) && StartsAsJson(*bytes));
  // The warning is held back, since the file may turn out not to be text.
  std::string warning;
  decoding.warn = [&](int64_t line, absl::string_view message) {
    warning = absl::StrCat(file.label, ":", line, ": ", message);
  };
  ASSIGN_OR_RETURN(const std::unique_ptr<Input> text,
                   Decode(std::move(bytes), std::move(decoding)));
  const bool binary = LooksBinary(*text, IsStructured(format));
  RETURN_IF_ERROR(text->status());
  if (binary) return Unreadable(file, "it is not a text file");
  // An empty member is an empty document.
  if (IsBlank(*text) && (IsStructured(format) || !file.member)) {
    Warn(file.label + ": the file is empty");
    return absl::OkStatus();
  }
  if (GoesByContent(file, format)) format = FormatByContent(*text, format);
  absl::Status status = ReadText(*text, format, file);
  if (!warning.empty()) Warn(warning);
  return status;
}

Format Walker::FormatByContent(Input& text, Format by_name) const {
  if (StartsAsJson(text)) return ReadOptions::kJson;
  const bool may_be_text = by_name == ReadOptions::kText || options_.queries;
  if (may_be_text && options_.columns.empty() &&
      !LooksLikeTable(text, options_))
    return ReadOptions::kText;
  return ReadOptions::kTable;
}

absl::Status Walker::ReadText(Input& text, Format format, const File& file) {
  if (format == ReadOptions::kJson) return ReadJson(text, file);
  if (format == ReadOptions::kTable) {
    saw_table_ = true;
    return ReadTable(text, file.label, options_, census_, *this);
  }
  if (options_.queries && !file.member)
    return ReadLines(text, file.label, options_, *this);
  return ReadDocument(text, file.label, file.id, options_, *this);
}

absl::Status Walker::ReadJson(Input& text, const File& file) {
  const auto offer = [&](int64_t line, std::string& json) {
    const Place place{file.label, line};
    if (json.size() > options_.most_bytes)
      return Reject(place, TooLong(options_));
    return Offer(place, parser_.Record(json, options_, census_));
  };
  return SplitJson(text, options_.most_bytes, offer);
}

}  // namespace

absl::Status ReadRecords(const std::string& path, const ReadOptions& options,
                         Meter& meter, RecordSink& sink) {
  Walker walker(options, meter, sink);
  if (std::error_code error; fs::is_directory(path, error)) {
    RETURN_IF_ERROR(walker.VisitFolder(path, ""));
  } else {
    RETURN_IF_ERROR(walker.VisitPath(
        {.label = path, .id = fs::path(path).filename(), .path = path}));
  }
  walker.Summarize(path);
  return absl::OkStatus();
}

absl::Status ReadMember(const std::string& folder, const std::string& inside,
                        const ReadOptions& options, Meter& meter,
                        RecordSink& sink) {
  const std::string path = fs::path(folder) / inside;
  Walker walker(options, meter, sink);
  RETURN_IF_ERROR(walker.VisitPath(
      {.label = path, .id = inside, .path = path, .member = true}));
  walker.Summarize(path, /*one_of_many=*/true);
  return absl::OkStatus();
}

absl::Status ReadRecords(std::unique_ptr<Input> input, const std::string& name,
                         const ReadOptions& options, Meter& meter,
                         RecordSink& sink) {
  Walker walker(options, meter, sink);
  RETURN_IF_ERROR(walker.VisitStream(std::move(input),
                                     {.label = name, .id = name, .path = ""}));
  walker.Summarize(name);
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Input>> OpenText(const std::string& path,
                                                const std::string& encoding,
                                                Meter& meter) {
  ASSIGN_OR_RETURN(std::unique_ptr<Input> input, Input::OpenFile(path, meter));
  ASSIGN_OR_RETURN(input, Decompress(std::move(input), meter));
  DecodeOptions decoding;
  decoding.encoding = encoding;
  decoding.unicode_only = true;
  return Decode(std::move(input), std::move(decoding));
}

}  // namespace barrow
