#ifndef BARROW_CLIENT_FORMATS_TABLE_ROWS_H_
#define BARROW_CLIENT_FORMATS_TABLE_ROWS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "client/formats/csv_rows.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"
#include "client/formats/table_header.h"

namespace barrow {

// The rows below a table's header. It settles whether quotes enclose cells: by
// `options.quotes` if that is set, row by row in a TSV, and otherwise they do.
class TableRows {
 public:
  // `input` is at the start of the file. It and `header` must outlive this.
  TableRows(Input& input, const TableHeader& header,
            const ReadOptions& options);

  // Returns false at the end.
  bool Next(CsvRow& row);

  // They name the lines so far that could have been read the other way.
  std::vector<std::string> Warnings() const;

  // Whether the program that wrote a TSV quotes cells.
  enum class Writer : uint8_t { kUnknown, kQuotes, kDoesNotQuote };

 private:
  // The rows in doubt that were read one way.
  struct Doubts {
    void Add(const CsvRow& row);
    std::string Lines() const;

    int64_t count = 0;
    bool several_lines = false;
    std::vector<std::string> ranges;  // Of the first few.
  };

  const TableHeader& header_;
  const bool quotes_;
  const bool row_by_row_;
  const Writer writer_;
  CsvRows rows_;
  Doubts read_as_text_;
  Doubts read_as_quoted_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_TABLE_ROWS_H_
