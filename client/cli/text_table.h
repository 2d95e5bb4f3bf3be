#ifndef BARROW_CLIENT_CLI_TEXT_TABLE_H_
#define BARROW_CLIENT_CLI_TEXT_TABLE_H_

#include <cstddef>
#include <string>
#include <vector>

namespace barrow {

// The columns of a terminal that a printable text takes.
size_t ColumnsOf(const std::string& text);

// Rows of cells, printed in aligned columns. The last column is cut to fit.
class Table {
 public:
  void Add(const std::vector<std::string>& cells);
  // Each line, without its line end.
  std::vector<std::string> Lines(int indent = 0) const;
  void Print(int indent = 0) const;

 private:
  std::vector<size_t> ColumnWidths() const;

  std::vector<std::vector<std::string>> rows_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_TEXT_TABLE_H_
