#include "client/formats/csv_rows.h"

#include <algorithm>

namespace barrow {
namespace {

constexpr size_t kMostCells = 1 << 16;

}  // namespace

bool CsvRows::NextLine(CsvRow& row) {
  if (!input_.ReadLine(text_, most_bytes_)) return false;
  row.last_line = ++line_;
  if ((row.bytes += text_.size() + 1) > most_bytes_)
    row.fault = CsvRow::kTooLong;
  return true;
}

size_t CsvRows::ReadQuoted(size_t at, CsvRow& row, std::string& cell) {
  const int64_t first_line = line_;
  for (size_t next = at + 1;;) {
    const size_t quote = text_.find('"', next);
    if (row.fault == CsvRow::kNone) cell.append(text_, next, quote - next);
    if (quote == std::string::npos) {
      if (row.fault == CsvRow::kNone) cell += '\n';
      next = 0;
      if (NextLine(row)) continue;
      row.fault = CsvRow::kOpenQuote;
      return text_.size();
    }
    if (text_[quote + 1] == '"') {
      if (row.fault == CsvRow::kNone) cell += '"';
      next = quote + 2;
      continue;
    }
    const size_t end = std::min(text_.find(separator_, quote), text_.size());
    if (text_.find_first_not_of(" \t", quote + 1) >= end) return end;
    // Text follows the closing quote. Across lines, that means that a stray
    // quote has swallowed other rows.
    if (line_ == first_line) {
      cell = text_.substr(at, end - at);
    } else {
      row.fault = CsvRow::kOpenQuote;
    }
    return end;
  }
}

bool CsvRows::Next(CsvRow& row) {
  row = {};
  if (!NextLine(row)) return false;
  row.line = line_;
  for (size_t at = 0; at <= text_.size(); ++at) {
    if (row.cells.size() == kMostCells) {
      row.fault = CsvRow::kTooLong;
      row.cells.pop_back();
    }
    std::string& cell = row.cells.emplace_back();
    if (const size_t first = text_.find_first_not_of(' ', at);
        first != std::string::npos && text_[first] == '"') {
      at = ReadQuoted(first, row, cell);
    } else {
      const size_t end = std::min(text_.find(separator_, at), text_.size());
      cell = text_.substr(at, end - at);
      at = end;
    }
  }
  return true;
}

}  // namespace barrow
