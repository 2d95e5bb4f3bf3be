#include "client/formats/csv_rows.h"

#include <algorithm>

#include "absl/strings/match.h"

namespace barrow {
namespace {

constexpr size_t kNotFound = std::string::npos;

// A row that has failed is read to its end, but its text is not held.
void AppendToCell(absl::string_view text, CsvRow& row) {
  if (row.fault == CsvRow::kNone)
    row.cells.back().append(text.data(), text.size());
}

}  // namespace

bool CsvRows::Next(bool quotes, CsvRow& row) {
  row = {};
  StartRow();
  if (!NextLine(row)) return false;
  row.line = line_;
  size_t start = 0;
  while (start <= text_.size()) {
    if (row.cells.size() == kMostCells) {
      row.fault = CsvRow::kTooLong;
      row.cells.pop_back();
    }
    row.cells.emplace_back();
    const size_t first = text_.find_first_not_of(' ', start);
    size_t end = 0;
    if (quotes && first != kNotFound && text_[first] == '"') {
      end = ReadQuotedCell(first, row);
    } else {
      end = FindCellEnd(start);
      row.cells.back().assign(text_, start, end - start);
    }
    start = end + 1;
  }
  return true;
}

void CsvRows::Unread() {
  cursor_ = row_start_;
  line_ = line_before_row_;
}

void CsvRows::StartRow() {
  // Waiting until half is spent keeps the cost of erasing linear.
  if (cursor_ > kept_.size() / 2) {
    kept_.erase(0, cursor_);
    cursor_ = 0;
  }
  row_start_ = cursor_;
  line_before_row_ = line_;
}

bool CsvRows::NextLine(CsvRow& row) {
  if (cursor_ < kept_.size()) {
    const size_t end = kept_.find('\n', cursor_);
    text_.assign(kept_, cursor_, end - cursor_);
    cursor_ = end + 1;
  } else if (!input_.ReadLine(text_, options_.most_bytes)) {
    return false;
  } else if (options_.can_unread) {
    kept_ += text_;
    kept_ += '\n';
    cursor_ = kept_.size();
  }
  ++line_;
  row.last_line = line_;
  row.bytes += text_.size() + 1;
  if (row.bytes > options_.most_bytes) row.fault = CsvRow::kTooLong;
  return true;
}

bool CsvRows::ContinueQuotedCell(CsvRow& row) {
  const bool hopeless =
      row.fault != CsvRow::kNone || row.cells.size() > options_.columns;
  if (options_.can_unread && hopeless) return false;
  AppendToCell("\n", row);
  return NextLine(row);
}

size_t CsvRows::FindCellEnd(size_t from) const {
  return std::min(text_.find(options_.separator, from), text_.size());
}

size_t CsvRows::ReadQuotedCell(size_t open, CsvRow& row) {
  row.quotes.any = true;
  const int64_t first_line = line_;
  size_t from = open + 1;
  size_t quote = 0;
  while (true) {
    quote = text_.find('"', from);
    AppendToCell(absl::string_view(text_).substr(from, quote - from), row);
    if (quote == kNotFound) {
      if (!ContinueQuotedCell(row)) {
        row.fault = CsvRow::kOpenQuote;
        return text_.size();
      }
      from = 0;
    } else if (text_[quote + 1] == '"') {
      row.quotes.doubled = true;
      AppendToCell("\"", row);
      from = quote + 2;
    } else {
      break;
    }
  }
  if (absl::StrContains(row.cells.back(), options_.separator))
    row.quotes.around_separator = true;

  const size_t end = FindCellEnd(quote + 1);
  const absl::string_view after =
      absl::string_view(text_).substr(quote + 1, end - quote - 1);
  if (after.find_first_not_of(" \t") == kNotFound) return end;
  row.quotes.followed_by_text = true;
  if (line_ == first_line) {
    row.cells.back().assign(text_, open, end - open);
  } else {
    // A stray quote has swallowed other rows.
    row.fault = CsvRow::kOpenQuote;
  }
  return end;
}

}  // namespace barrow
