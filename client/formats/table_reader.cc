#include "client/formats/table_reader.h"

#include <algorithm>
#include <optional>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/column_type.h"
#include "client/formats/csv_rows.h"
#include "client/formats/encoding.h"
#include "client/formats/table_header.h"
#include "client/formats/table_rows.h"

namespace barrow {
namespace {

// Rows are held back until this much has shown the columns' types.
constexpr size_t kSampleBytes = 16 << 20;
// Room for the padding and the byte-order mark of a repeated header's cell.
constexpr size_t kNamePaddingBytes = 8;

bool IsBlank(const std::string& cell) {
  return absl::StripAsciiWhitespace(cell).empty();
}

// A row may leave out its last cells.
absl::string_view CellOf(const CsvRow& row, size_t column) {
  if (column >= row.cells.size()) return "";
  return row.cells[column];
}

class TableReader {
 public:
  TableReader(Input& input, const TableHeader& header, const std::string& file,
              const ReadOptions& options, RecordSink& sink)
      : header_(header),
        file_(file),
        options_(options),
        sink_(sink),
        rows_(input, header, options) {}

  absl::Status Run(FieldCensus& census) {
    NameFields();
    MatchOptions(census);
    const std::vector<CsvRow> sample = ReadSample();
    RETURN_IF_ERROR(DecideTypes());
    for (const CsvRow& row : sample) RETURN_IF_ERROR(Offer(row));
    CsvRow row;
    while (NextRow(row)) RETURN_IF_ERROR(Offer(row));
    for (const std::string& warning : rows_.Warnings())
      sink_.Warn(absl::StrCat(file_, ": ", warning));
    return absl::OkStatus();
  }

 private:
  // A column of metadata.
  struct Field {
    size_t column;
    std::string name;
    ColumnType type;
  };

  void NameFields() {
    std::set<std::string> taken;
    for (size_t column = 0; column < header_.names.size(); ++column) {
      if (column == header_.id || column == header_.title ||
          std::ranges::count(header_.texts, column) > 0)
        continue;
      const std::string& given = header_.names[column];
      std::string name = given.empty() ? absl::StrCat("column_", column + 1)
                                       : MetadataName(given);
      while (taken.contains(name)) absl::StrAppend(&name, "_", column + 1);
      taken.insert(name);
      if (name != given && !given.empty())
        sink_.Warn(absl::StrFormat("%s: the column %s is stored as %s", file_,
                                   Quoted(given), Quoted(name)));
      fields_.push_back({column, name, {}});
    }
  }

  // Applies --as-text, and tells the census which names have matched.
  void MatchOptions(FieldCensus& census) {
    for (const std::string& name : header_.names) {
      if (!name.empty()) census.Add(name);
    }
    // Without these there would be no header.
    census.MarkFound(options_.id_field);
    for (const std::string& name : options_.text_fields) census.MarkFound(name);

    for (const std::string& name : options_.as_text) {
      const std::optional<size_t> column = FindColumn(header_.names, name);
      if (column.has_value()) census.MarkFound(name);
      for (Field& field : fields_) {
        if (field.column != column && field.name != name) continue;
        field.type.KeepAsText();
        census.MarkFound(name);
      }
    }
  }

  std::vector<CsvRow> ReadSample() {
    std::vector<CsvRow> sample;
    size_t bytes = 0;
    CsvRow row;
    while (bytes < kSampleBytes && NextRow(row)) {
      bytes += row.bytes + row.cells.size() * sizeof(std::string);
      if (CheckRow(row).ok()) {
        for (Field& field : fields_)
          field.type.Observe(CellOf(row, field.column));
      }
      sample.push_back(std::move(row));
    }
    return sample;
  }

  absl::Status DecideTypes() {
    ColumnType::Spelling in_file;
    for (const Field& field : fields_) field.type.AddEvidence(in_file);
    for (Field& field : fields_) {
      RETURN_IF_ERROR(
          Within("the column " + Quoted(field.name),
                 field.type.Decide(options_, in_file, header_.separator)));
    }
    return absl::OkStatus();
  }

  // Passes over empty rows and repeats of the header.
  bool NextRow(CsvRow& row) {
    while (rows_.Next(row)) {
      if (row.fault != CsvRow::kNone) return true;
      if (!std::ranges::all_of(row.cells, IsBlank) && !RepeatsHeader(row))
        return true;
    }
    return false;
  }

  bool RepeatsHeader(const CsvRow& row) const {
    // Most rows are told by the length of their text, without tidying it.
    const size_t text = header_.texts[0];
    if (CellOf(row, text).size() >
        2 * header_.names[text].size() + kNamePaddingBytes)
      return false;
    const std::vector<std::string> names = ColumnNames(row);
    if (options_.columns.empty()) return names == header_.names;
    // The user may name the columns of a table that does have a header.
    return std::ranges::equal(names, header_.names, absl::EqualsIgnoreCase);
  }

  absl::Status CheckRow(const CsvRow& row) const {
    if (row.fault == CsvRow::kTooLong) return TooLong(options_);
    if (row.fault == CsvRow::kOpenQuote)
      return Invalid(
          "a quote is not closed properly, so lines %d to %d were not read; if "
          "quotes are only text in this file, give --quotes off",
          row.line, row.last_line);
    if (std::ranges::any_of(row.cells, IsUndecodable))
      return UndecodableError();
    const ptrdiff_t width = std::ssize(header_.names);
    const bool spills =
        std::ssize(row.cells) > width &&
        !std::all_of(row.cells.begin() + width, row.cells.end(), IsBlank);
    if (!spills && row.cells.size() >= header_.LeastCells())
      return absl::OkStatus();
    return Invalid(
        "the row has %d cells, but %s has %d; quote any text that holds a "
        "separator or a line break",
        row.cells.size(), options_.columns.empty() ? "the header" : "--columns",
        width);
  }

  std::string TextOf(const CsvRow& row) const {
    std::string text = row.cells[header_.texts[0]];
    for (size_t k = 1; k < header_.texts.size(); ++k)
      absl::StrAppend(&text, "\n", row.cells[header_.texts[k]]);
    return text;
  }

  absl::StatusOr<v1::Record> RecordOf(const CsvRow& row) const {
    RETURN_IF_ERROR(CheckRow(row));
    v1::Record record;
    if (header_.id.has_value())
      record.set_id(std::string(Unwrapped(row.cells[*header_.id])));
    if (header_.title.has_value() && !CellOf(row, *header_.title).empty())
      record.set_title(row.cells[*header_.title]);
    record.set_text(TextOf(row));
    if (options_.queries) {
      // Any of these cells may be the query's dense vector.
      for (const Field& field : fields_) {
        const absl::string_view cell = Unwrapped(CellOf(row, field.column));
        if (absl::StartsWith(cell, "["))
          (*record.mutable_metadata())[field.name].set_string_value(
              std::string(cell));
      }
      return record;
    }

    if (record.id().empty()) return Invalid("the row has no id");
    for (const Field& field : fields_) {
      const absl::string_view cell = CellOf(row, field.column);
      if (Unwrapped(cell).empty()) continue;
      absl::StatusOr<v1::Value> value = field.type.Read(cell);
      if (!value.ok())
        return Within("the column " + Quoted(field.name), value.status());
      (*record.mutable_metadata())[field.name] = *std::move(value);
    }
    return record;
  }

  absl::Status Offer(const CsvRow& row) {
    return sink_.Offer({file_, row.line}, RecordOf(row));
  }

  const TableHeader& header_;
  const std::string& file_;
  const ReadOptions& options_;
  RecordSink& sink_;
  TableRows rows_;
  std::vector<Field> fields_;
};

}  // namespace

bool LooksLikeTable(Input& input, const ReadOptions& options) {
  const absl::StatusOr<TableHeader> header = FindHeader(input, options);
  return header.ok() && header->names.size() > 1;
}

absl::Status ReadTable(Input& input, const std::string& file,
                       const ReadOptions& options, FieldCensus& census,
                       RecordSink& sink) {
  const absl::StatusOr<TableHeader> header = FindHeader(input, options);
  RETURN_IF_ERROR(input.status());
  RETURN_IF_ERROR(header.status());
  RETURN_IF_ERROR(TableReader(input, *header, file, options, sink).Run(census));
  return input.status();
}

}  // namespace barrow
