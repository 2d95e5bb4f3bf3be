#include "client/cli/text_table.h"

#include <unicode/uchar.h>
#include <unicode/utf8.h>

#include <algorithm>

#include "base/text.h"
#include "client/cli/terminal.h"

namespace barrow {
namespace {

// Widths are in columns of a terminal.
constexpr size_t kNarrowestLastColumn = 40;
constexpr size_t kColumnGap = 2;

size_t WidthOf(UChar32 c) {
  if (u_charType(c) == U_NON_SPACING_MARK) return 0;
  const int32_t kind = u_getIntPropertyValue(c, UCHAR_EAST_ASIAN_WIDTH);
  return kind == U_EA_WIDE || kind == U_EA_FULLWIDTH ? 2 : 1;
}

// Decodes the character at `offset`, and moves `offset` past it.
UChar32 NextCharacter(const std::string& text, size_t& offset) {
  UChar32 c = 0;
  U8_NEXT(reinterpret_cast<const uint8_t*>(text.data()), offset, text.size(),
          c);
  return c;
}

std::string CutToWidth(const std::string& text, size_t limit) {
  size_t width = 0;
  size_t offset = 0;
  while (offset < text.size()) {
    if (width + 1 >= limit) return text.substr(0, offset) + "…";
    width += WidthOf(NextCharacter(text, offset));
  }
  return text;
}

}  // namespace

size_t ColumnsOf(const std::string& text) {
  size_t width = 0;
  size_t offset = 0;
  while (offset < text.size()) width += WidthOf(NextCharacter(text, offset));
  return width;
}

void Table::Add(const std::vector<std::string>& cells) {
  std::vector<std::string>& row = rows_.emplace_back();
  for (const std::string& cell : cells) row.push_back(Printable(cell));
}

std::vector<size_t> Table::ColumnWidths() const {
  std::vector<size_t> widths;
  for (const std::vector<std::string>& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t c = 0; c < row.size(); ++c) {
      widths[c] = std::max(widths[c], ColumnsOf(row[c]));
    }
  }
  return widths;
}

std::vector<std::string> Table::Lines(int indent) const {
  const std::vector<size_t> widths = ColumnWidths();
  const size_t screen = TerminalWidth();
  std::vector<std::string> lines;
  for (const std::vector<std::string>& row : rows_) {
    std::string& line = lines.emplace_back(indent, ' ');
    size_t used = indent;
    for (size_t c = 0; c + 1 < row.size(); ++c) {
      const size_t width = widths[c] + kColumnGap;
      line += row[c];
      line.append(width - ColumnsOf(row[c]), ' ');
      used += width;
    }
    const size_t end = std::max(screen, used + kNarrowestLastColumn);
    line += CutToWidth(row.back(), end - used);
    line.erase(line.find_last_not_of(' ') + 1);
  }
  return lines;
}

void Table::Print(int indent) const {
  for (const std::string& line : Lines(indent)) PrintLine(line);
}

}  // namespace barrow
