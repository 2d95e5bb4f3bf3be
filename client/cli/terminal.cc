#include "client/cli/terminal.h"

#include <sys/ioctl.h>
#include <unicode/uchar.h>
#include <unicode/utf8.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr size_t kDefaultWidth = 120;
constexpr size_t kNarrowestLastColumn = 40;
constexpr size_t kBarWidth = 30;

bool bar_shown = false;

void ClearBar() {
  if (std::exchange(bar_shown, false)) std::fputs("\r\x1b[K", stderr);
}

// Cuts `text` to `limit` columns of a terminal, and returns how many it fills.
size_t Fit(std::string& text, size_t limit = SIZE_MAX) {
  size_t width = 0;
  for (size_t next = 0; next < text.size();) {
    if (width + 1 >= limit) {
      text.replace(next, std::string::npos, "…");
      return width + 1;
    }
    UChar32 c = 0;
    U8_NEXT(reinterpret_cast<const uint8_t*>(text.data()), next, text.size(),
            c);
    const int32_t kind = u_getIntPropertyValue(c, UCHAR_EAST_ASIAN_WIDTH);
    width += u_charType(c) == U_NON_SPACING_MARK           ? 0
             : kind == U_EA_WIDE || kind == U_EA_FULLWIDTH ? 2
                                                           : 1;
  }
  return width;
}

size_t TerminalWidth() {
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0
             ? size.ws_col
             : kDefaultWidth;
}

}  // namespace

void PrintLine(absl::string_view line) {
  ClearBar();
  std::fwrite(line.data(), 1, line.size(), stdout);
  std::fputc('\n', stdout);
}

void PrintNote(absl::string_view message) {
  ClearBar();
  std::fflush(stdout);
  absl::FPrintF(stderr, "%s\n", Printable(message));
}

void PrintWarning(absl::string_view message) {
  PrintNote(absl::StrFormat("warning: %s", message));
}
void PrintError(absl::string_view message) {
  PrintNote(absl::StrFormat("error: %s", message));
}

void Table::Add(const std::vector<std::string>& cells) {
  std::ranges::transform(cells, std::back_inserter(rows_.emplace_back()),
                         Printable);
}

std::vector<std::string> Table::Lines(int indent) const {
  std::vector<size_t> widths;
  for (std::vector<std::string> row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], Fit(row[c]));
  }
  const size_t screen = TerminalWidth();
  std::vector<std::string> lines;
  for (std::vector<std::string> row : rows_) {
    std::string& line = lines.emplace_back(indent, ' ');
    size_t used = indent;
    for (size_t c = 0; c + 1 < row.size(); used += widths[c++] + 2)
      line += row[c] + std::string(widths[c] + 2 - Fit(row[c]), ' ');
    Fit(row.back(), std::max(screen, used + kNarrowestLastColumn) - used);
    line += row.back();
    line.erase(line.find_last_not_of(' ') + 1);
  }
  return lines;
}

void Table::Print() const { std::ranges::for_each(Lines(), PrintLine); }

ProgressBar::~ProgressBar() { ClearBar(); }

void ProgressBar::Update(int64_t done, int64_t total,
                         absl::string_view detail) {
  static const bool terminal = isatty(STDERR_FILENO) != 0;
  if (since_shown_.ms() < (terminal ? 100 : 10'000) && (bar_shown || !terminal))
    return;
  since_shown_.Lap();
  const double share =
      total > 0
          ? std::min(static_cast<double>(done) / static_cast<double>(total),
                     1.0)
          : 0;
  std::string bar(static_cast<size_t>(share * kBarWidth), '#');
  bar.resize(kBarWidth, '.');
  const std::string text = total > 0
                               ? absl::StrFormat("%s [%s] %3.0f%% %s", label_,
                                                 bar, 100 * share, detail)
                               : absl::StrFormat("%s %s", label_, detail);
  absl::FPrintF(stderr, "%s%s%s", terminal ? "\r" : "", text,
                terminal ? "\x1b[K" : "\n");
  bar_shown = terminal;
}

}  // namespace barrow
