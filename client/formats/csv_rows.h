#ifndef BARROW_CLIENT_FORMATS_CSV_ROWS_H_
#define BARROW_CLIENT_FORMATS_CSV_ROWS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "client/formats/input.h"

namespace barrow {

// A row with more cells counts as too long.
inline constexpr size_t kMostCells = 1 << 16;

struct CsvRow {
  enum Fault : uint8_t { kNone, kTooLong, kOpenQuote };

  // What was seen in the cells that start with a quote.
  struct Quotes {
    bool any = false;
    bool doubled = false;
    bool around_separator = false;
    bool followed_by_text = false;
  };

  std::vector<std::string> cells;
  int64_t line = 0;  // Where it starts.
  int64_t last_line = 0;
  size_t bytes = 0;
  Fault fault = kNone;
  Quotes quotes;
};

struct CsvOptions {
  char separator = ',';
  size_t most_bytes = 0;  // Of one row.
  // Whether to keep each row's lines, for source() and Unread(). A quote is
  // then given up as open once the row is past `most_bytes` or `columns`.
  bool can_unread = false;
  size_t columns = kMostCells;
};

// Splits text into rows as RFC 4180 does, with any line end. A quote that does
// not enclose a whole cell is ordinary text.
class CsvRows {
 public:
  // `input` must outlive this.
  CsvRows(Input& input, const CsvOptions& options)
      : input_(input), options_(options) {}

  // Returns false at the end. Without `quotes`, a row is a line, and quotes are
  // ordinary text.
  bool Next(bool quotes, CsvRow& row);

  // The last row's lines, each ended by LF. Requires `can_unread`.
  absl::string_view source() const {
    return absl::string_view(kept_).substr(row_start_, cursor_ - row_start_);
  }
  // Puts the last row's lines back. Requires `can_unread`.
  void Unread();

 private:
  void StartRow();
  bool NextLine(CsvRow& row);
  bool ContinueQuotedCell(CsvRow& row);
  size_t FindCellEnd(size_t from) const;
  // Reads the cell whose quote is at `open` in `text_` into the row's last
  // cell, and returns where it ends in what is then `text_`.
  size_t ReadQuotedCell(size_t open, CsvRow& row);

  Input& input_;
  const CsvOptions options_;
  std::string text_;  // The current line.
  int64_t line_ = 0;

  // The last row is kept_[row_start_, cursor_). What follows was put back.
  std::string kept_;
  size_t row_start_ = 0;
  size_t cursor_ = 0;
  int64_t line_before_row_ = 0;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_CSV_ROWS_H_
