#ifndef BARROW_CLIENT_FORMATS_CSV_ROWS_H_
#define BARROW_CLIENT_FORMATS_CSV_ROWS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "client/formats/input.h"

namespace barrow {

struct CsvRow {
  enum Fault : uint8_t { kNone, kTooLong, kOpenQuote };

  std::vector<std::string> cells;
  int64_t line = 0;  // Where it starts.
  int64_t last_line = 0;
  size_t bytes = 0;
  Fault fault = kNone;
};

// Splits text into rows as RFC 4180 does, with any line end. A quote that does
// not enclose a whole cell is ordinary text.
class CsvRows {
 public:
  CsvRows(Input& input, char separator, size_t most_bytes)
      : input_(input), separator_(separator), most_bytes_(most_bytes) {}

  // Returns false at the end.
  bool Next(CsvRow& row);

 private:
  // Reads the cell that starts at `at` in `text_`, and returns where it ends.
  size_t ReadQuoted(size_t at, CsvRow& row, std::string& cell);
  bool NextLine(CsvRow& row);

  Input& input_;
  const char separator_;
  const size_t most_bytes_;
  std::string text_;
  int64_t line_ = 0;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_CSV_ROWS_H_
