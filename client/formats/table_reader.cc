#include "client/formats/table_reader.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/column_type.h"
#include "client/formats/csv_rows.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

constexpr size_t kSniffBytes = 1 << 18;
constexpr int kMostRowsAboveHeader = 50;
constexpr size_t kSampleBytes = 16 << 20;
constexpr int kAbsent = -1;

struct Header {
  char separator = ',';
  int64_t line = 0;
  std::vector<std::string> names;
  int id = kAbsent;
  int title = kAbsent;
  std::vector<int> texts;
};

std::vector<std::string> NamesIn(const CsvRow& row) {
  std::vector<std::string> names;
  names.reserve(row.cells.size());
  for (const std::string& cell : row.cells)
    names.push_back(Tidy(IsUtf8(cell) ? cell : FromWindows1252(cell)));
  if (absl::StartsWith(names[0], "\xef\xbb\xbf")) names[0].erase(0, 3);
  return names;
}

int FindColumn(const std::vector<std::string>& names,
               const std::string& wanted) {
  auto found = std::ranges::find(names, Tidy(wanted));
  if (found == names.end())
    found = std::ranges::find_if(names, [&](const std::string& name) {
      return absl::EqualsIgnoreCase(name, Tidy(wanted));
    });
  return found == names.end() ? kAbsent
                              : static_cast<int>(found - names.begin());
}

// Returns the header if `names` is one, and else what it lacks.
absl::StatusOr<Header> MatchHeader(const std::vector<std::string>& names,
                                   const ReadOptions& options) {
  Header header;
  header.id =
      FindColumn(names, options.id_field.empty() ? "id" : options.id_field);
  if (header.id == kAbsent && options.id_field.empty())
    header.id = FindColumn(names, "_id");
  std::vector<std::string> lacking;
  if (header.id == kAbsent && (!options.queries || !options.id_field.empty()))
    lacking.push_back(
        Quoted(options.id_field.empty() ? "id" : options.id_field, 24) +
        " (set by --id-field)");
  for (const std::string& name : options.text_fields.empty()
                                     ? std::vector<std::string>{"text"}
                                     : options.text_fields) {
    if (header.texts.emplace_back(FindColumn(names, name)) == kAbsent)
      lacking.push_back(Quoted(name, 24) + " (set by --text-field)");
  }
  if (!lacking.empty())
    return Invalid("there is no column %s", absl::StrJoin(lacking, " or "));
  if (const int title = FindColumn(names, "title");
      title != header.id && std::ranges::count(header.texts, title) == 0)
    header.title = title;
  header.names = names;
  return header;
}

absl::StatusOr<Header> FindHeader(Input& input, const ReadOptions& options) {
  const std::string start(input.Peek(kSniffBytes).substr(0, kSniffBytes));
  std::string separators =
      options.separator != 0 ? std::string(1, options.separator) : ",;\t|";
  // Excel's way to name the separator.
  if (options.separator == 0 && absl::StartsWithIgnoreCase(start, "sep="))
    separators.insert(0, start.substr(4, 1));
  absl::StatusOr<Header> best = Invalid("the file is empty");
  size_t widest = 0;
  for (const char separator : separators) {
    const std::unique_ptr<Input> sample = Input::OfText(start);
    CsvRows rows(*sample, separator, kSniffBytes);
    CsvRow row;
    for (int count = 0; count < kMostRowsAboveHeader && rows.Next(row);
         ++count) {
      const std::vector<std::string> names = NamesIn(row);
      absl::StatusOr<Header> header = MatchHeader(names, options);
      const size_t width = names.size() - std::ranges::count(names, "");
      if (header.ok() && (!best.ok() || row.line < best->line)) {
        best = std::move(header);
        best->separator = separator;
        best->line = row.line;
      } else if (!best.ok() && width > widest && count < 5) {
        widest = width;
        best = Invalid("%s; line %d has %s", header.status().message(),
                       row.line, Quoted(absl::StrJoin(names, ", "), 120));
      }
    }
  }
  return best;
}

class TableReader {
 public:
  TableReader(Header header, const std::string& file,
              const ReadOptions& options, RecordSink& sink)
      : header_(std::move(header)),
        file_(file),
        options_(options),
        sink_(sink) {
    std::set<std::string> taken;
    for (int c = 0; c < std::ssize(header_.names); ++c) {
      if (c == header_.id || c == header_.title ||
          std::ranges::count(header_.texts, c) > 0)
        continue;
      std::string name =
          MetadataName(header_.names[c].empty() ? absl::StrCat("column_", c + 1)
                                                : header_.names[c]);
      while (!taken.insert(name).second) absl::StrAppend(&name, "_", c + 1);
      if (name != header_.names[c] && !header_.names[c].empty())
        sink.Warn(absl::StrFormat("%s: the column %s is stored as %s", file,
                                  Quoted(header_.names[c]), Quoted(name)));
      fields_.push_back({c, name, {}});
    }
  }

  absl::Status Run(Input& input) {
    CsvRows rows(input, header_.separator, options_.most_bytes);
    std::vector<CsvRow> sample;
    CsvRow row;
    for (size_t bytes = 0; bytes < kSampleBytes && NextRow(rows, row);) {
      bytes += row.bytes + row.cells.size() * sizeof(std::string);
      for (Field& field : fields_) {
        if (Fits(row).ok()) field.type.Observe(CellOf(row, field.column));
      }
      sample.push_back(std::move(row));
    }
    ColumnType::Spelling shown;
    for (const Field& field : fields_) field.type.AddEvidence(shown);
    for (Field& field : fields_)
      RETURN_IF_ERROR(
          Within("the column " + Quoted(field.name),
                 field.type.Decide(options_, shown, header_.separator)));
    for (const CsvRow& held : sample)
      RETURN_IF_ERROR(sink_.Offer({file_, held.line}, RecordOf(held)));
    while (NextRow(rows, row))
      RETURN_IF_ERROR(sink_.Offer({file_, row.line}, RecordOf(row)));
    return input.status();
  }

 private:
  struct Field {
    int column;
    std::string name;
    ColumnType type;
  };

  static bool Blank(const std::string& cell) {
    return absl::StripAsciiWhitespace(cell).empty();
  }
  static absl::string_view CellOf(const CsvRow& row, int column) {
    return column < std::ssize(row.cells) ? row.cells[column]
                                          : absl::string_view();
  }

  // Passes over titles, empty rows and repeats of the header.
  bool NextRow(CsvRows& rows, CsvRow& row) {
    while (rows.Next(row)) {
      if (row.line <= header_.line ||
          (row.fault == CsvRow::kNone && std::ranges::all_of(row.cells, Blank)))
        continue;
      if (!std::ranges::all_of(row.cells, IsUtf8)) {
        if (!std::exchange(warned_, true))
          sink_.Warn(
              absl::StrFormat("%s:%d: this is not UTF-8, so it is read as "
                              "Windows-1252; if that is wrong, give --encoding",
                              file_, row.line));
        for (std::string& cell : row.cells) cell = FromWindows1252(cell);
      }
      if (CellOf(row, header_.texts[0]).size() >
              2 * header_.names[header_.texts[0]].size() + 8 ||
          NamesIn(row) != header_.names)
        return true;
    }
    return false;
  }

  absl::Status Fits(const CsvRow& row) const {
    if (row.fault == CsvRow::kTooLong) return TooLong(options_);
    if (row.fault == CsvRow::kOpenQuote)
      return Invalid(
          "a quote is not closed properly, so lines %d to %d were not read",
          row.line, row.last_line);
    const size_t width = header_.names.size();
    const bool spills =
        row.cells.size() > width &&
        !std::all_of(row.cells.begin() + static_cast<ptrdiff_t>(width),
                     row.cells.end(), Blank);
    if (spills || std::ssize(row.cells) <=
                      std::max(header_.id, std::ranges::max(header_.texts))) {
      return Invalid(
          "the row has %d cells, but the header has %d; quote any text that "
          "holds a separator or a line break",
          row.cells.size(), width);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<v1::Record> RecordOf(const CsvRow& row) const {
    RETURN_IF_ERROR(Fits(row));
    v1::Record record;
    if (header_.id != kAbsent)
      record.set_id(std::string(Unwrapped(row.cells[header_.id])));
    if (record.id().empty() && !options_.queries)
      return Invalid("the row has no id");
    if (header_.title != kAbsent && !CellOf(row, header_.title).empty())
      record.set_title(row.cells[header_.title]);
    record.set_text(absl::StrJoin(
        header_.texts, "\n",
        [&](std::string* out, int column) { *out += row.cells[column]; }));
    for (const Field& field : fields_) {
      const absl::string_view cell = CellOf(row, field.column);
      if (options_.queries || Unwrapped(cell).empty()) continue;
      absl::StatusOr<v1::Value> value = field.type.Read(cell);
      if (!value.ok())
        return Within("the column " + Quoted(field.name), value.status());
      (*record.mutable_metadata())[field.name] = *std::move(value);
    }
    return record;
  }

  const Header header_;
  const std::string& file_;
  const ReadOptions& options_;
  RecordSink& sink_;
  std::vector<Field> fields_;
  bool warned_ = false;
};

}  // namespace

bool LooksLikeTable(Input& input, const ReadOptions& options) {
  const absl::StatusOr<Header> header = FindHeader(input, options);
  return header.ok() && header->names.size() > 1;
}

absl::Status ReadTable(Input& input, const std::string& file,
                       const ReadOptions& options, RecordSink& sink) {
  absl::StatusOr<Header> header = FindHeader(input, options);
  RETURN_IF_ERROR(input.status());
  RETURN_IF_ERROR(header.status());
  return TableReader(*std::move(header), file, options, sink).Run(input);
}

}  // namespace barrow
