// PDF, through Poppler's pdftotext. That gives lines as they were set, so this
// file joins them into paragraphs again and drops the pages' furniture.

#include <unistd.h>

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/text.h"
#include "base/unicode.h"
#include "client/formats/document_builder.h"
#include "client/formats/documents.h"

namespace barrow {
namespace {

// As in a shell.
constexpr int kProgramMissing = 127;
// A line with this share of the page's usual width was broken for want of room.
constexpr double kFullLineShare = 0.8;
constexpr size_t kNarrowestColumn = 30;
// A page with fewer lines may be a slide, all of which is its content.
constexpr size_t kLeastLinesWithFurniture = 6;
constexpr size_t kLeastRunningHeads = 3;
constexpr size_t kMostPageNumberDigits = 4;
constexpr size_t kLongestTitleLine = 120;
constexpr int64_t kPagesPerBlankOne = 4;

// Blank ones part the blocks of a page.
using PageLines = std::vector<absl::string_view>;

absl::string_view Between(absl::string_view text, absl::string_view before,
                          absl::string_view after) {
  const size_t start = text.find(before);
  const size_t end = text.rfind(after);
  if (start == absl::string_view::npos || end == absl::string_view::npos ||
      end < start + before.size())
    return "";
  return text.substr(start + before.size(), end - start - before.size());
}

std::string StatedTitle(absl::string_view output) {
  const absl::string_view head = output.substr(0, output.find("<pre>"));
  return absl::StrReplaceAll(Between(head, "<title>", "</title>"),
                             {{"&amp;", "&"},
                              {"&apos;", "'"},
                              {"&quot;", "\""},
                              {"&lt;", "<"},
                              {"&gt;", ">"}});
}

std::vector<PageLines> SplitPages(absl::string_view text) {
  std::vector<PageLines> pages;
  for (absl::string_view page : absl::StrSplit(text, '\f')) {
    page = absl::StripAsciiWhitespace(page);
    PageLines& lines = pages.emplace_back();
    if (!page.empty()) lines = absl::StrSplit(page, '\n');
  }
  return pages;
}

bool IsPageNumber(absl::string_view line) {
  return line.size() <= kMostPageNumberDigits &&
         std::ranges::all_of(line, absl::ascii_isdigit);
}

// Blanks page numbers, and a first or last line that most pages share.
void DropFurniture(std::vector<PageLines>& pages) {
  std::vector<absl::string_view*> edges;
  absl::flat_hash_map<absl::string_view, size_t> counts;
  for (PageLines& lines : pages) {
    if (lines.size() < kLeastLinesWithFurniture) continue;
    for (absl::string_view* edge : {&lines.front(), &lines.back()}) {
      edges.push_back(edge);
      ++counts[*edge];
    }
  }
  const size_t most_pages = std::max(kLeastRunningHeads, pages.size() / 2);
  absl::flat_hash_map<absl::string_view, size_t> seen;
  for (absl::string_view* edge : edges) {
    // The first of them may be the title.
    const bool repeat = counts[*edge] >= most_pages && seen[*edge]++ > 0;
    if (repeat || IsPageNumber(*edge)) *edge = "";
  }
}

// The width that nine lines in ten do not pass, in characters.
size_t UsualWidth(const PageLines& lines) {
  std::vector<size_t> widths = {kNarrowestColumn};
  for (const absl::string_view line : lines)
    widths.push_back(analysis::CountCharacters(line));
  std::ranges::sort(widths);
  return std::max(kNarrowestColumn, widths[widths.size() * 9 / 10]);
}

DocumentBuilder::Gap GapAfter(absl::string_view line, size_t usual_width) {
  if (line.empty()) return DocumentBuilder::kParagraph;
  const auto width = static_cast<double>(analysis::CountCharacters(line));
  if (width >= kFullLineShare * static_cast<double>(usual_width))
    return DocumentBuilder::kSpace;
  return absl::StrContains(".!?", line.back()) ? DocumentBuilder::kParagraph
                                               : DocumentBuilder::kLine;
}

void WritePage(const PageLines& lines, DocumentBuilder& builder) {
  const size_t usual_width = UsualWidth(lines);
  for (const absl::string_view line : lines) {
    // A bullet is often a block of its own.
    if (line == "•") {
      builder.BeginItem("• ");
      continue;
    }
    if (absl::StartsWith(line, "•")) builder.AddGap(DocumentBuilder::kLine);
    builder.AddText(line);
    builder.AddGap(GapAfter(line, usual_width));
  }
}

// A few blank pages are usual, and a PDF with no text at all fails.
void WarnOfPagesWithoutText(absl::string_view output,
                            absl::FunctionRef<void(const std::string&)> warn) {
  std::vector<PageLines> pages = SplitPages(Between(output, "<pre>", "</pre>"));
  // The last page ends in a form feed too.
  pages.pop_back();
  const int64_t blank = std::ranges::count_if(
      pages, [](const PageLines& lines) { return lines.empty(); });
  if (blank == std::ssize(pages) ||
      blank * kPagesPerBlankOne <= std::ssize(pages))
    return;
  warn(absl::StrFormat(
      "there is no text on %d of its %d pages; if they are scanned, run OCR",
      blank, pages.size()));
}

}  // namespace

absl::StatusOr<std::string> RunPdfToText(
    absl::string_view bytes, const ChildLimits& limits,
    absl::FunctionRef<void(const std::string&)> warn) {
  const auto execute = [] {
    // It has to seek, so it opens its standard input as the file that it is.
    execlp("pdftotext", "pdftotext", "-htmlmeta", "-enc", "UTF-8",
           "/proc/self/fd/0", "-", nullptr);
    return kProgramMissing;
  };
  ASSIGN_OR_RETURN(ChildResult result, RunChild(limits, bytes, execute));
  const absl::string_view errors = absl::StripAsciiWhitespace(result.errors);
  const absl::string_view last_error = errors.substr(errors.rfind('\n') + 1);
  if (result.exit_status == 0) {
    if (absl::StrContains(last_error, "Syntax Error"))
      warn("the PDF is damaged, so some text may be missing; pdftotext says " +
           Quoted(last_error));
    WarnOfPagesWithoutText(result.output, warn);
    return std::move(result.output);
  }
  if (result.exit_status == kProgramMissing)
    return Error(absl::StatusCode::kFailedPrecondition,
                 "reading a PDF needs the program pdftotext; install the "
                 "package poppler-utils");
  if (absl::StrContains(result.errors, "Incorrect password"))
    return Invalid("the PDF is encrypted; save a copy without its password");
  return Invalid("the PDF is damaged, or is no PDF; pdftotext says %s",
                 Quoted(last_error));
}

absl::StatusOr<v1::Record> ExtractPdfText(absl::string_view text) {
  // Only the head is HTML: the text in <pre> is not escaped.
  std::vector<PageLines> pages = SplitPages(Between(text, "<pre>", "</pre>"));
  std::string title = OneLine(StatedTitle(text));
  DropFurniture(pages);
  if (title.empty() && !pages.front().empty() &&
      pages.front().front().size() <= kLongestTitleLine)
    title = std::string(pages.front().front());

  DocumentBuilder builder;
  int number = 0;
  for (const PageLines& lines : pages) {
    builder.EndItem();
    builder.BeginPage(++number);
    WritePage(lines, builder);
  }
  if (builder.size() == 0)
    return Invalid(
        "the PDF has no text, so it may be scanned; run OCR on it first, as "
        "ocrmypdf does");
  return builder.Finish(title);
}

}  // namespace barrow
