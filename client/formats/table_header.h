#ifndef BARROW_CLIENT_FORMATS_TABLE_HEADER_H_
#define BARROW_CLIENT_FORMATS_TABLE_HEADER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/formats/csv_rows.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

namespace barrow {

// A table's separator and columns.
struct TableHeader {
  // The fewest cells of a row that has its id and its text.
  size_t LeastCells() const;

  char separator = ',';
  int64_t lines = 0;    // The rows start after this many.
  bool quoted = false;  // Whether some name is in quotes.
  std::vector<std::string> names;
  std::optional<size_t> id;  // Only queries may lack one.
  std::optional<size_t> title;
  std::vector<size_t> texts;  // Never empty.
};

// Finds the header among the first rows of `input`, or makes it of
// `options.columns`. Consumes nothing.
absl::StatusOr<TableHeader> FindHeader(Input& input,
                                       const ReadOptions& options);

// The cells of `row` as names of columns.
std::vector<std::string> ColumnNames(const CsvRow& row);

// The column named `wanted`, exactly or else in another case.
std::optional<size_t> FindColumn(const std::vector<std::string>& names,
                                 const std::string& wanted);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_TABLE_HEADER_H_
