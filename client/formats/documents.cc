#include "client/formats/documents.h"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "client/formats/encoding.h"
#include "client/formats/file_format.h"

namespace barrow {

struct DocumentFormat {
  // What a file goes through before `parse`.
  enum Preparation : uint8_t {
    kNothing,
    kDecode,
    kDecodeAsDeclared,
    kPdfToText
  };

  // Separated by spaces.
  absl::string_view endings;
  // In any case. They tell a file whose ending says nothing.
  absl::string_view starts[2];
  Preparation preparation;
  absl::StatusOr<v1::Record> (*parse)(absl::string_view);
  // The processor time for a small file, and again for each MiB.
  int64_t cpu_seconds;
};

namespace {

// clang-format off
constexpr DocumentFormat kDocumentFormats[] = {
    {".html .htm .xhtml", {"<!doctype html", "<html"}, DocumentFormat::kDecodeAsDeclared, ExtractHtml, 3},
    {".md .markdown", {}, DocumentFormat::kDecode, ExtractMarkdown, 3},
    {".pdf", {"%PDF-"}, DocumentFormat::kPdfToText, ExtractPdfText, 20},
    {".docx .docm", {}, DocumentFormat::kNothing, ExtractDocx, 20},
};
// clang-format on

constexpr int64_t kMostParserSeconds = 300;
constexpr int64_t kParserMemoryBytes = int64_t{2} << 30;
constexpr size_t kDocumentSniffBytes = 256;

ChildLimits LimitsFor(const DocumentFormat& format, size_t file_bytes,
                      const ReadOptions& options) {
  const auto mebibytes = static_cast<int64_t>(file_bytes >> 20);
  return {.cpu_seconds = std::min(format.cpu_seconds * (1 + mebibytes),
                                  kMostParserSeconds),
          .memory_bytes = kParserMemoryBytes,
          .output_bytes = static_cast<int64_t>(options.most_bytes)};
}

absl::StatusOr<std::string> DecodeWhole(std::string bytes,
                                        DecodeOptions decoding) {
  ASSIGN_OR_RETURN(
      const std::unique_ptr<Input> input,
      Decode(Input::OfText(std::move(bytes)), std::move(decoding)));
  if (LooksBinary(*input, /*expected_as_text=*/true))
    return Invalid("it is not a text file, though its name says so");
  std::string text(input->Take(SIZE_MAX));
  RETURN_IF_ERROR(input->status());
  if (const std::optional<int64_t> line = FirstUndecodableLine(text))
    return Within(absl::StrCat("line ", *line), UndecodableError());
  return text;
}

absl::StatusOr<v1::Record> ParseInChild(const DocumentFormat& format,
                                        absl::string_view content,
                                        const ChildLimits& limits) {
  const auto parse = [&] {
    const absl::StatusOr<v1::Record> record = format.parse(content);
    if (record.ok() && WriteAll(STDOUT_FILENO, record->SerializeAsString()))
      return EXIT_SUCCESS;
    WriteAll(STDOUT_FILENO, record.status().message());
    return EXIT_FAILURE;
  };
  ASSIGN_OR_RETURN(const ChildResult result, RunChild(limits, "", parse));
  if (result.exit_status != EXIT_SUCCESS)
    return Invalid("%s",
                   result.output.empty() ? "its parser failed" : result.output);
  v1::Record record;
  if (!record.ParseFromString(result.output))
    return Invalid("its parser gave text that is not UTF-8");
  return record;
}

}  // namespace

const DocumentFormat* FindDocumentFormat(absl::string_view name, Input& input) {
  const std::string ending = EndingOf(name);
  for (const DocumentFormat& format : kDocumentFormats) {
    for (const absl::string_view known : absl::StrSplit(format.endings, ' ')) {
      if (ending == known) return &format;
    }
  }
  if (FormatByName(name) != ReadOptions::kAuto) return nullptr;
  if (ending.empty() && LooksLikeWordDocument(input))
    return FindDocumentFormat("a.docx", input);
  const absl::string_view start =
      absl::StripLeadingAsciiWhitespace(input.Peek(kDocumentSniffBytes));
  for (const DocumentFormat& format : kDocumentFormats) {
    for (const absl::string_view known : format.starts) {
      if (!known.empty() && absl::StartsWithIgnoreCase(start, known))
        return &format;
    }
  }
  return nullptr;
}

absl::StatusOr<v1::Record> ExtractDocument(const DocumentFormat& format,
                                           Input& input,
                                           const std::string& file,
                                           const ReadOptions& options,
                                           RecordSink& sink) {
  std::string content(input.Take(options.most_bytes + 1));
  RETURN_IF_ERROR(input.status());
  if (content.size() > options.most_bytes)
    return Invalid("it is over the limit of %d MiB for a document; split it",
                   options.most_bytes >> 20);
  const ChildLimits limits = LimitsFor(format, content.size(), options);
  if (format.preparation == DocumentFormat::kPdfToText) {
    const auto warn = [&](const std::string& message) {
      sink.Warn(absl::StrCat(file, ": ", message));
    };
    ASSIGN_OR_RETURN(content, RunPdfToText(content, limits, warn));
  } else if (format.preparation != DocumentFormat::kNothing) {
    DecodeOptions decoding;
    decoding.encoding = options.encoding;
    if (format.preparation == DocumentFormat::kDecodeAsDeclared)
      decoding.declared = DeclaredEncoding(content);
    decoding.warn = [&](int64_t line, absl::string_view message) {
      sink.Warn(absl::StrCat(file, ":", line, ": ", message));
    };
    ASSIGN_OR_RETURN(content,
                     DecodeWhole(std::move(content), std::move(decoding)));
  }
  return ParseInChild(format, content, limits);
}

}  // namespace barrow
