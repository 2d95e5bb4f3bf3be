// Most programs write a TSV without quoting, so a cell may start with a quote
// that is only text. Spreadsheets and pandas quote it as they do a CSV. To read
// the first kind as the second would merge rows.
//
// So each row of a TSV is read with quotes first, and compared with what its
// lines would be without them. Mostly only one of the two readings makes rows
// that fit the header. Where both do, the file's other rows decide, and a
// warning names the lines.

#include "client/formats/table_rows.h"

#include <memory>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace barrow {
namespace {

using Writer = TableRows::Writer;

// The writer is judged by this much of the file.
constexpr size_t kWriterSampleBytes = 1 << 20;
constexpr size_t kMostRangesShown = 5;

// What a row's quotes are, as far as the row alone can tell.
enum class Quoting : uint8_t {
  kNone,
  kAroundCells,     // "a": the same cells either way, but for the quotes.
  kInsideCell,      // "a" b: text, and the same cells either way.
  kStray,           // Only without quotes does it make a row.
  kNeeded,          // Only with quotes does it make a row.
  kProbablyNeeded,  // Some of the lines that they enclose are like rows.
  kAmbiguous,       // All of them are.
};

// Whether a row with these cells would give a record.
template <typename Cell>
bool Fits(const std::vector<Cell>& cells, const TableHeader& header) {
  const auto blank = [&](size_t column) {
    return absl::StripAsciiWhitespace(cells[column]).empty();
  };
  if (cells.size() < header.LeastCells()) return false;
  if (header.id.has_value() && blank(*header.id)) return false;
  for (size_t column = header.names.size(); column < cells.size(); ++column) {
    if (!blank(column)) return false;
  }
  return true;
}

// For a row whose quotes enclose a separator, so that the readings differ.
Quoting CompareReadings(const CsvRow& row, absl::string_view source,
                        const TableHeader& header) {
  int64_t lines = 0;
  int64_t fitting = 0;
  int64_t fitting_after_first = 0;
  int64_t full = 0;
  for (const absl::string_view line :
       absl::StrSplit(source, '\n', absl::SkipWhitespace())) {
    ++lines;
    const std::vector<absl::string_view> cells =
        absl::StrSplit(line, absl::MaxSplits(header.separator, kMostCells));
    if (!Fits(cells, header)) continue;
    ++fitting;
    if (lines > 1) ++fitting_after_first;
    if (cells.size() >= header.names.size()) ++full;
  }
  if (fitting < lines && fitting_after_first == 0) return Quoting::kNeeded;
  if (!Fits(row.cells, header) || row.quotes.followed_by_text)
    return Quoting::kStray;
  const bool only_quoted_is_full =
      full == 0 && row.cells.size() >= header.names.size();
  if (fitting < lines || only_quoted_is_full) return Quoting::kProbablyNeeded;
  return Quoting::kAmbiguous;
}

// `row` is what `source` gives when it is read with quotes.
Quoting Classify(const CsvRow& row, absl::string_view source,
                 const TableHeader& header) {
  if (row.fault == CsvRow::kOpenQuote) return Quoting::kStray;
  if (!row.quotes.any) return Quoting::kNone;
  const bool spans_lines = row.last_line > row.line;
  if (row.fault == CsvRow::kTooLong)
    return spans_lines ? Quoting::kStray : Quoting::kNone;
  if (row.quotes.around_separator || (spans_lines && header.names.size() == 1))
    return CompareReadings(row, source, header);
  if (spans_lines) return Quoting::kNeeded;
  if (row.quotes.followed_by_text) return Quoting::kInsideCell;
  return row.quotes.doubled ? Quoting::kNeeded : Quoting::kAroundCells;
}

CsvOptions OptionsFor(const TableHeader& header, size_t most_bytes,
                      bool can_unread) {
  return {.separator = header.separator,
          .most_bytes = most_bytes,
          .can_unread = can_unread,
          .columns = header.names.size()};
}

void SkipHeader(const TableHeader& header, CsvRows& rows) {
  CsvRow row;
  for (int64_t line = 0; line < header.lines; ++line)
    rows.Next(/*quotes=*/false, row);
}

Writer JudgeWriter(Input& input, const TableHeader& header) {
  if (header.quoted) return Writer::kQuotes;
  const absl::string_view start =
      input.Peek(kWriterSampleBytes).substr(0, kWriterSampleBytes);
  if (!absl::StrContains(start, '"')) return Writer::kUnknown;
  const std::unique_ptr<Input> sample = Input::OfText(std::string(start));
  CsvRows rows(*sample,
               OptionsFor(header, kWriterSampleBytes, /*can_unread=*/true));
  SkipHeader(header, rows);

  int64_t as_text = 0;
  int64_t needed = 0;
  int64_t around_cells = 0;
  CsvRow row;
  while (rows.Next(/*quotes=*/true, row)) {
    // The sample may end in the middle of a row.
    if (start.size() == kWriterSampleBytes && sample->Peek().empty()) break;
    const Quoting quoting = Classify(row, rows.source(), header);
    if (quoting == Quoting::kNeeded) ++needed;
    if (quoting == Quoting::kAroundCells) ++around_cells;
    if (quoting == Quoting::kInsideCell || quoting == Quoting::kStray) {
      ++as_text;
      rows.Unread();
      rows.Next(/*quotes=*/false, row);
    }
  }
  if (needed > as_text) return Writer::kQuotes;
  if (as_text > 0 && as_text >= needed + around_cells)
    return Writer::kDoesNotQuote;
  return Writer::kUnknown;
}

struct Reading {
  bool quotes;
  bool in_doubt;
};

Reading ChooseReading(Quoting quoting, Writer writer) {
  const bool quotes = writer == Writer::kQuotes;
  const bool does_not = writer == Writer::kDoesNotQuote;
  switch (quoting) {
    case Quoting::kNone:
      break;
    case Quoting::kAroundCells:
      return {.quotes = !does_not, .in_doubt = !quotes};
    case Quoting::kInsideCell:
      return {.quotes = !does_not, .in_doubt = false};
    case Quoting::kStray:
      return {.quotes = false, .in_doubt = quotes};
    case Quoting::kNeeded:
      return {.quotes = true, .in_doubt = does_not};
    case Quoting::kProbablyNeeded:
      return {.quotes = !does_not, .in_doubt = !quotes};
    case Quoting::kAmbiguous:
      return {.quotes = quotes, .in_doubt = true};
  }
  return {.quotes = true, .in_doubt = false};
}

}  // namespace

TableRows::TableRows(Input& input, const TableHeader& header,
                     const ReadOptions& options)
    : header_(header),
      quotes_(options.quotes.value_or(true)),
      row_by_row_(header.separator == '\t' && !options.quotes.has_value()),
      writer_(row_by_row_ ? JudgeWriter(input, header) : Writer::kUnknown),
      rows_(input, OptionsFor(header, options.most_bytes, row_by_row_)) {
  SkipHeader(header, rows_);
}

bool TableRows::Next(CsvRow& row) {
  if (!rows_.Next(quotes_, row)) return false;
  if (!row_by_row_) return true;
  const Reading reading =
      ChooseReading(Classify(row, rows_.source(), header_), writer_);
  if (reading.quotes) {
    if (reading.in_doubt) read_as_quoted_.Add(row);
    return true;
  }
  if (reading.in_doubt) read_as_text_.Add(row);
  rows_.Unread();
  return rows_.Next(/*quotes=*/false, row);
}

std::vector<std::string> TableRows::Warnings() const {
  std::vector<std::string> warnings;
  if (read_as_text_.count > 0) {
    warnings.push_back(absl::StrFormat(
        "the quotes on %s were read as text; if they enclose cells, give "
        "--quotes on, and if not, --quotes off",
        read_as_text_.Lines()));
  }
  if (read_as_quoted_.count > 0) {
    warnings.push_back(absl::StrFormat(
        "the quotes on %s were read as enclosing cells; if they are text, give "
        "--quotes off, and if not, --quotes on",
        read_as_quoted_.Lines()));
  }
  return warnings;
}

void TableRows::Doubts::Add(const CsvRow& row) {
  ++count;
  // A quote that is never closed has no last line worth naming.
  const bool range = row.last_line > row.line && row.fault == CsvRow::kNone;
  several_lines = range || count > 1;
  if (ranges.size() == kMostRangesShown) return;
  ranges.push_back(range ? absl::StrCat(row.line, " to ", row.last_line)
                         : absl::StrCat(row.line));
}

std::string TableRows::Doubts::Lines() const {
  std::string lines = absl::StrCat(several_lines ? "lines " : "line ",
                                   absl::StrJoin(ranges, ", "));
  if (count > std::ssize(ranges))
    absl::StrAppend(&lines, " and ", count - std::ssize(ranges), " more");
  return lines;
}

}  // namespace barrow
