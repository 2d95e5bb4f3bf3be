#include "client/cli/flag_groups/reading.h"

#include "absl/strings/str_split.h"

namespace barrow {
namespace {

constexpr char kHeading[] = "Reading files";

absl::Status ParseSeparator(const std::string& text, char& separator) {
  if (text == "tab" || text == "\\t") {
    separator = '\t';
  } else if (text.size() == 1) {
    separator = text.front();
  } else {
    return absl::InvalidArgumentError(
        "--separator takes one character, or tab");
  }
  return absl::OkStatus();
}

// An empty name keeps its place, or the later columns would shift.
void AddColumns(const std::string& list, std::vector<std::string>& columns) {
  for (const absl::string_view name : absl::StrSplit(list, ',')) {
    columns.emplace_back(name);
  }
}

void AddFieldFlags(Flags& flags, ReadOptions& options) {
  flags
      .Text("--id-field", "The field or column that holds ids (id)",
            Into(options.id_field))
      .ValueName("NAME")
      .Group(kHeading);
  flags
      .Repeated("--text-field",
                "A field or column that holds text (text); may be repeated",
                AppendTo(options.text_fields))
      .ValueName("NAME")
      .Group(kHeading);
  flags
      .Repeated(
          "--columns", "The columns' names, for a table with no header",
          [&](const std::string& list) { AddColumns(list, options.columns); })
      .ValueName("NAME,...")
      .Group(kHeading);
  flags
      .Repeated("--as-text",
                "A column that stays text, even if it looks like numbers or "
                "dates; may be repeated",
                AppendTo(options.as_text))
      .ValueName("COLUMN")
      .Group(kHeading);
}

// Choices are in the order of their enums. DateOrder and DecimalMark start with
// kUnknown, which is no choice.
void AddSyntaxFlags(Flags& flags, ReadOptions& options) {
  flags
      .Choice("--quotes", {"on", "off"},
              "Whether double quotes enclose a table's cells",
              [&](int k) { options.quotes = k == 0; })
      .Group(kHeading);
  flags
      .Choice(
          "--format", {"auto", "json", "csv", "text", "npz"},
          "If the name and content mislead",
          [&](int k) { options.format = static_cast<ReadOptions::Format>(k); })
      .Group(kHeading);
  flags
      .Switch("--extract",
              "Take the text out of HTML, Markdown, PDF and DOCX files, as "
              "sync always does",
              options.extract)
      .Group(kHeading);
  flags
      .Text("--encoding", "If not UTF-8, UTF-16 or Windows-1252",
            Into(options.encoding))
      .ValueName("NAME")
      .Group(kHeading);
  flags
      .Parsed("--separator", "Of a table, if not one of , ; | tab",
              [&](const std::string& text) {
                return ParseSeparator(text, options.separator);
              })
      .ValueName("CHAR")
      .Group(kHeading);
  flags
      .Choice(
          "--date-order", {"dmy", "mdy"}, "How to read 01/02/2024",
          [&](int k) { options.date_order = static_cast<DateOrder>(k + 1); })
      .Group(kHeading);
  flags
      .Choice("--decimal", {"point", "comma"}, "How to read 1,234",
              [&](int k) {
                options.decimal_mark = static_cast<DecimalMark>(k + 1);
              })
      .Group(kHeading);
}

}  // namespace

void AddReadingFlags(Flags& flags, ReadOptions& options) {
  AddFieldFlags(flags, options);
  AddSyntaxFlags(flags, options);
}

void AddQueryFileFlags(Flags& flags, const std::string& help, QueryFile& file) {
  flags.Path("--queries", help, file.path);
  AddReadingFlags(flags, file.reading);
}

}  // namespace barrow
