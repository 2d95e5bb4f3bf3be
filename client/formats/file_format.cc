#include "client/formats/file_format.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/formats/archive.h"

namespace barrow {
namespace {

constexpr size_t kFormatSniffBytes = 4096;
constexpr int kMostStrayZeros = 8;
// A zip's first entry has its name here.
constexpr size_t kZipNameOffset = 30;
constexpr size_t kZipNameSniffBytes = 66;

constexpr absl::string_view kCompressedEndings[] = {".gz",  ".bz2",  ".xz",
                                                    ".zst", ".zstd", ".lz4"};
constexpr std::pair<absl::string_view, ReadOptions::Format> kEndings[] = {
    {".jsonl", ReadOptions::kJson}, {".ndjson", ReadOptions::kJson},
    {".json", ReadOptions::kJson},  {".csv", ReadOptions::kTable},
    {".tsv", ReadOptions::kTable},  {".npz", ReadOptions::kNpz},
    {".txt", ReadOptions::kText},   {".md", ReadOptions::kText}};
// The first entries that Microsoft Office and LibreOffice write.
constexpr absl::string_view kOfficeEntries[] = {"[Content_Types].xml",
                                                "mimetypeapplication/vnd",
                                                "docProps/", "_rels/", "xl/"};

// The name of a zip's first entry, and what follows it. Empty for other files.
absl::string_view FirstZipEntry(Input& input) {
  if (!Archive::IsZip(input)) return "";
  return absl::ClippedSubstr(input.Peek(kFormatSniffBytes), kZipNameOffset,
                             kZipNameSniffBytes);
}

absl::string_view StartOfText(Input& input) {
  return absl::StripLeadingAsciiWhitespace(
      input.Peek(kFormatSniffBytes).substr(0, kFormatSniffBytes));
}

}  // namespace

std::string EndingOf(absl::string_view name) {
  const std::string lower = absl::AsciiStrToLower(name);
  absl::string_view rest = lower;
  for (const absl::string_view ending : kCompressedEndings)
    absl::ConsumeSuffix(&rest, ending);
  const size_t dot = rest.find_last_of("./");
  if (dot == absl::string_view::npos || rest[dot] == '/') return "";
  return std::string(rest.substr(dot));
}

ReadOptions::Format FormatByName(absl::string_view name) {
  const std::string own = EndingOf(name);
  for (const auto& [ending, format] : kEndings) {
    if (own == ending) return format;
  }
  return ReadOptions::kAuto;
}

bool LooksLikeNpz(Input& input) {
  return absl::StrContains(FirstZipEntry(input), ".npy");
}

bool LooksLikeOfficeDocument(Input& input) {
  const absl::string_view first = FirstZipEntry(input);
  return std::ranges::any_of(kOfficeEntries, [&](absl::string_view entry) {
    return absl::StartsWith(first, entry);
  });
}

bool LooksLikeWordDocument(Input& input) {
  return LooksLikeOfficeDocument(input) &&
         absl::StrContains(
             input.Peek(kFormatSniffBytes).substr(0, kFormatSniffBytes),
             "word/");
}

bool StartsAsJson(Input& input) {
  absl::string_view start = StartOfText(input);
  absl::ConsumePrefix(&start, "[");
  return absl::StartsWith(absl::StripLeadingAsciiWhitespace(start), "{");
}

bool IsBlank(Input& input) {
  // Records may follow more white space than is sniffed.
  return StartOfText(input).empty() &&
         input.Peek(kFormatSniffBytes).size() < kFormatSniffBytes;
}

bool LooksBinary(Input& input, bool expected_as_text) {
  const absl::string_view start = StartOfText(input);
  const int allowed_zeros = expected_as_text ? kMostStrayZeros : 0;
  return absl::StartsWith(start, "%PDF-") ||
         std::ranges::count(start, '\0') > allowed_zeros;
}

}  // namespace barrow
