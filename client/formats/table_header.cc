#include "client/formats/table_header.h"

#include <algorithm>
#include <compare>
#include <memory>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/cells.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

constexpr size_t kHeaderSniffBytes = 1 << 18;
constexpr size_t kMostRowsAboveHeader = 50;
// Where there is no header, the error shows the widest of this many rows.
constexpr size_t kRowsToShowFrom = 5;
constexpr size_t kShownNameBytes = 24;
constexpr size_t kShownRowBytes = 200;
// Excel's way to name the separator, on a line of its own.
constexpr absl::string_view kSeparatorLine = "sep=";

std::vector<CsvRow> FirstRows(const std::string& start, char separator,
                              bool quotes) {
  const std::unique_ptr<Input> input = Input::OfText(start);
  CsvRows reader(*input,
                 {.separator = separator, .most_bytes = kHeaderSniffBytes});
  std::vector<CsvRow> rows;
  CsvRow row;
  while (rows.size() < kMostRowsAboveHeader && reader.Next(quotes, row))
    rows.push_back(std::move(row));
  return rows;
}

bool HasSeparatorLine(absl::string_view start) {
  return start.size() > kSeparatorLine.size() &&
         absl::StartsWithIgnoreCase(start, kSeparatorLine);
}

// The separators that the table may have, the likeliest first.
std::string Separators(absl::string_view start, const ReadOptions& options) {
  if (options.separator != 0) return {options.separator};
  std::string separators = ",;\t|";
  if (HasSeparatorLine(start))
    separators.insert(0, 1, start[kSeparatorLine.size()]);
  return separators;
}

// Returns the header if `names` is one, and else what it lacks.
absl::StatusOr<TableHeader> MatchHeader(const std::vector<std::string>& names,
                                        const ReadOptions& options) {
  TableHeader header;
  header.names = names;
  std::vector<std::string> lacking;

  const bool id_named = !options.id_field.empty();
  const std::string id_name = id_named ? options.id_field : "id";
  header.id = FindColumn(names, id_name);
  if (!header.id.has_value() && !id_named) header.id = FindColumn(names, "_id");
  if (!header.id.has_value() && (id_named || !options.queries))
    lacking.push_back(Quoted(id_name, kShownNameBytes) +
                      " (set by --id-field)");

  std::vector<std::string> text_names = options.text_fields;
  if (text_names.empty()) text_names = {"text"};
  for (const std::string& name : text_names) {
    if (const std::optional<size_t> column = FindColumn(names, name)) {
      header.texts.push_back(*column);
    } else {
      lacking.push_back(Quoted(name, kShownNameBytes) +
                        " (set by --text-field)");
    }
  }
  if (!lacking.empty())
    return Invalid("there is no column %s", absl::StrJoin(lacking, " or "));

  const std::optional<size_t> title = FindColumn(names, "title");
  if (title.has_value() && title != header.id &&
      std::ranges::count(header.texts, *title) == 0)
    header.title = title;
  return header;
}

// Keeps the earliest header among the rows that it is shown, or failing that
// the most helpful error.
class HeaderSearch {
 public:
  explicit HeaderSearch(const ReadOptions& options) : options_(options) {}

  void Try(const std::vector<CsvRow>& rows, char separator) {
    for (size_t k = 0; k < rows.size(); ++k) {
      const CsvRow& row = rows[k];
      if (best_.ok() && row.line >= best_line_) return;
      const std::vector<std::string> names = ColumnNames(row);
      absl::StatusOr<TableHeader> header = MatchHeader(names, options_);
      if (header.ok()) {
        Accept(*std::move(header), row, separator);
      } else if (k < kRowsToShowFrom) {
        NoteMiss(header.status(), row.line, names);
      }
    }
  }

  const absl::StatusOr<TableHeader>& result() const { return best_; }

 private:
  void Accept(TableHeader header, const CsvRow& row, char separator) {
    absl::Status fault;
    if (row.fault == CsvRow::kOpenQuote) {
      fault = Invalid("a quote is not closed; close it, or give --quotes off");
    } else if (std::ranges::any_of(row.cells, IsUndecodable)) {
      fault = UndecodableError();
    }
    if (fault.ok()) {
      header.separator = separator;
      header.lines = row.last_line;
      header.quoted = row.quotes.any;
      best_ = std::move(header);
      best_line_ = row.line;
    } else if (!best_.ok()) {
      best_ = Within(absl::StrFormat("the header on line %d", row.line), fault);
      widest_miss_ = kMostCells;
    }
  }

  void NoteMiss(const absl::Status& lack, int64_t line,
                const std::vector<std::string>& names) {
    const size_t width = names.size() - std::ranges::count(names, "");
    if (best_.ok() || width <= widest_miss_) return;
    widest_miss_ = width;
    best_ = Invalid(
        "%s; line %d has %s; if the table has no header, give --columns",
        lack.message(), line,
        Quoted(absl::StrJoin(names, ", "), kShownRowBytes));
  }

  const ReadOptions& options_;
  absl::StatusOr<TableHeader> best_ = Invalid("the file is empty");
  int64_t best_line_ = 0;
  size_t widest_miss_ = 0;
};

absl::StatusOr<TableHeader> SearchForHeader(const std::string& start,
                                            const ReadOptions& options) {
  HeaderSearch search(options);
  for (const char separator : Separators(start, options)) {
    search.Try(FirstRows(start, separator, options.quotes.value_or(true)),
               separator);
    // Quotes in a TSV may be ordinary text.
    if (separator == '\t' && !options.quotes.has_value())
      search.Try(FirstRows(start, separator, /*quotes=*/false), separator);
  }
  return search.result();
}

// The row's cells, without the empty ones that follow the first `columns`.
size_t CountCells(const CsvRow& row, size_t columns) {
  size_t count = row.cells.size();
  while (count > columns &&
         absl::StripAsciiWhitespace(row.cells[count - 1]).empty())
    --count;
  return count;
}

// The rows that may be records, in a table with no header.
std::vector<CsvRow> FirstRecords(const std::string& start, char separator,
                                 bool quotes) {
  std::vector<CsvRow> rows = FirstRows(start, separator, quotes);
  std::erase_if(rows, [&](const CsvRow& row) {
    return CountCells(row, 0) == 0 ||
           (row.line == 1 && HasSeparatorLine(start));
  });
  return rows;
}

// How well a separator suits a table with no header. Greater is better, and
// earlier members count first.
struct Suitability {
  auto operator<=>(const Suitability&) const = default;

  bool splits_most_rows = false;
  // Text is full of commas, but rarely has a tab.
  bool is_tab = false;
  int64_t rows_that_fit = 0;
  // The first separator on a line mostly ends an id, which has no punctuation.
  int64_t earliness = 0;
};

Suitability Rate(const std::vector<CsvRow>& rows, char separator,
                 size_t columns) {
  Suitability rating;
  size_t split = 0;
  for (const CsvRow& row : rows) {
    if (row.cells.size() > 1) ++split;
    if (CountCells(row, columns) == columns) ++rating.rows_that_fit;
    rating.earliness -= std::ssize(row.cells[0]);
  }
  rating.splits_most_rows = columns > 1 && 2 * split > rows.size();
  rating.is_tab =
      separator == '\t' && (rating.splits_most_rows || columns == 1);
  return rating;
}

// The header of a table whose columns the user has named.
absl::StatusOr<TableHeader> HeaderOfColumns(const std::string& start,
                                            const ReadOptions& options) {
  std::vector<std::string> names;
  names.reserve(options.columns.size());
  for (const std::string& name : options.columns) {
    if (!IsUtf8(name)) return Invalid("--columns is not valid UTF-8");
    names.push_back(Tidy(name));
  }
  absl::StatusOr<TableHeader> header = MatchHeader(names, options);
  if (!header.ok())
    return Invalid("%s; --columns has %s", header.status().message(),
                   Quoted(absl::StrJoin(names, ", "), kShownRowBytes));

  std::string separators = Separators(start, options);
  if (HasSeparatorLine(start)) {
    separators.resize(1);
    header->lines = 1;
  }
  std::optional<Suitability> best;
  std::vector<CsvRow> best_rows;
  for (const char separator : separators) {
    for (const bool quotes : {true, false}) {
      const bool either = separator == '\t' && !options.quotes.has_value();
      if (!either && quotes != options.quotes.value_or(true)) continue;
      std::vector<CsvRow> rows = FirstRecords(start, separator, quotes);
      const Suitability rating = Rate(rows, separator, names.size());
      if (best.has_value() && rating <= *best) continue;
      best = rating;
      best_rows = std::move(rows);
      header->separator = separator;
    }
  }
  // A first row that fills the sample may have more cells than were seen.
  const bool saw_whole_row =
      best_rows.size() > 1 || start.size() < kHeaderSniffBytes;
  if (best->rows_that_fit > 0 || best_rows.empty() || !saw_whole_row)
    return header;
  return Invalid(
      "--columns names %s, but line %d has %s; name each column, or give "
      "--separator",
      Counted(std::ssize(names), "column"), best_rows[0].line,
      Counted(std::ssize(best_rows[0].cells), "cell"));
}

}  // namespace

size_t TableHeader::LeastCells() const {
  return 1 + std::max(id.value_or(0), std::ranges::max(texts));
}

absl::StatusOr<TableHeader> FindHeader(Input& input,
                                       const ReadOptions& options) {
  const std::string start(
      input.Peek(kHeaderSniffBytes).substr(0, kHeaderSniffBytes));
  return options.columns.empty() ? SearchForHeader(start, options)
                                 : HeaderOfColumns(start, options);
}

std::vector<std::string> ColumnNames(const CsvRow& row) {
  std::vector<std::string> names;
  names.reserve(row.cells.size());
  for (const std::string& cell : row.cells) names.push_back(Tidy(cell));
  DropByteOrderMark(names[0]);
  return names;
}

std::optional<size_t> FindColumn(const std::vector<std::string>& names,
                                 const std::string& wanted) {
  const std::string tidy = Tidy(wanted);
  auto found = std::ranges::find(names, tidy);
  if (found == names.end()) {
    found = std::ranges::find_if(names, [&](const std::string& name) {
      return absl::EqualsIgnoreCase(name, tidy);
    });
  }
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

}  // namespace barrow
