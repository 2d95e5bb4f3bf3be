#include "client/cli/terminal.h"

#include <sys/ioctl.h>
#include <unicode/uchar.h>
#include <unicode/utf8.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/parent.h"

namespace barrow {
namespace {

// Widths are in columns of a terminal.
constexpr size_t kDefaultWidth = 120;
constexpr size_t kNarrowestLastColumn = 40;
constexpr size_t kColumnGap = 2;
constexpr size_t kBarWidth = 30;

// Often enough to look alive on a terminal, and seldom enough for a log.
constexpr double kBarIntervalMs = 100;
constexpr double kLogIntervalMs = 10'000;

constexpr char kClearToLineEnd[] = "\x1b[K";

// A download draws its bar from a thread of the server.
std::atomic<bool> bar_shown = false;
// The errno of the first write to standard output that failed.
int output_error = 0;

void ClearBar() {
  if (!bar_shown) return;
  absl::FPrintF(stderr, "\r%s", kClearToLineEnd);
  bar_shown = false;
}

void NoteOutputError() {
  if (output_error == 0 && std::ferror(stdout) != 0) output_error = errno;
}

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

// Empty until the pace can be judged.
std::string TimeLeftText(double elapsed_ms, int64_t done, int64_t left) {
  constexpr double kLeastMs = 2000;
  if (elapsed_ms < kLeastMs || done <= 0 || left <= 0) return "";
  const double seconds =
      elapsed_ms / 1000 * static_cast<double>(left) / static_cast<double>(done);
  if (seconds < 100)
    return absl::StrFormat(", %.0f s left", std::ceil(seconds));
  const double minutes = seconds / 60;
  if (minutes < 100) return absl::StrFormat(", %.0f min left", minutes);
  return absl::StrFormat(", %.1f h left", minutes / 60);
}

std::string BarText(int64_t done, int64_t total) {
  const double share =
      std::min(static_cast<double>(done) / static_cast<double>(total), 1.0);
  std::string bar(static_cast<size_t>(share * kBarWidth), '#');
  bar.resize(kBarWidth, '.');
  return absl::StrFormat("[%s] %3.0f%%", bar, 100 * share);
}

// The parent draws its own bar. It always hears of a step that has just begun.
void TellProgress(const std::string& label, int64_t done, int64_t total,
                  absl::string_view detail) {
  thread_local Stopwatch since_told;
  if (done > 0 && since_told.ms() < kBarIntervalMs) return;
  since_told.Lap();
  TellParent(JsonObject()
                 .Text("progress", label)
                 .Integer("done", done)
                 .Integer("total", total)
                 .Text("detail", detail));
}

}  // namespace

void PrintBytes(absl::string_view bytes) {
  std::fwrite(bytes.data(), 1, bytes.size(), stdout);
  NoteOutputError();
}

void PrintLine(absl::string_view line) {
  ClearBar();
  PrintBytes(line);
  PrintBytes("\n");
}

void FlushOutput() {
  std::fflush(stdout);
  NoteOutputError();
}

absl::Status OutputStatus() {
  if (output_error == 0) return absl::OkStatus();
  return Damaged("cannot write all of the output: %s",
                 std::strerror(output_error));
}

void PrintNote(absl::string_view message) {
  if (HasParentProgram()) {
    TellParent(JsonObject().Text("note", message));
    return;
  }
  ClearBar();
  FlushOutput();
  absl::FPrintF(stderr, "%s\n", Printable(message));
}

void PrintWarning(absl::string_view message) {
  if (HasParentProgram()) {
    TellParent(JsonObject().Text("warning", message));
    return;
  }
  PrintNote(absl::StrFormat("warning: %s", message));
}

void PrintError(absl::string_view message) {
  PrintNote(absl::StrFormat("error: %s", message));
}

void PrintFailure(absl::string_view place, const absl::Status& cause) {
  if (HasParentProgram()) {
    TellParent(JsonObject()
                   .Text("failure", cause.message())
                   .Text("place", place)
                   .Integer("code", cause.raw_code()));
    return;
  }
  PrintNote(absl::StrFormat("%s: %s", place, cause.message()));
}

size_t TerminalWidth() {
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0) return kDefaultWidth;
  return size.ws_col > 0 ? size.ws_col : kDefaultWidth;
}

size_t ColumnsOf(const std::string& text) {
  size_t width = 0;
  size_t offset = 0;
  while (offset < text.size()) width += WidthOf(NextCharacter(text, offset));
  return width;
}

bool OutputIsStyled() {
  static const bool styled = [] {
    const char* no_color = std::getenv("NO_COLOR");
    const char* terminal = std::getenv("TERM");
    if (no_color != nullptr && *no_color != '\0') return false;
    if (terminal != nullptr && std::strcmp(terminal, "dumb") == 0) return false;
    return isatty(STDOUT_FILENO) != 0;
  }();
  return styled;
}

std::string Styled(Style style, absl::string_view text) {
  if (style == Style::kPlain || !OutputIsStyled()) return std::string(text);
  // ANSI's codes for each style: none, bold, faint, and bold red as in grep.
  constexpr const char* kCodes[] = {"0", "1", "2", "1;31"};
  return absl::StrFormat("\x1b[%sm%s\x1b[0m", kCodes[static_cast<int>(style)],
                         text);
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

ProgressBar::~ProgressBar() {
  if (HasParentProgram()) TellParent(JsonObject().Text("ended", label_));
  ClearBar();
}

void ProgressBar::Update(int64_t done, int64_t total,
                         absl::string_view detail) {
  if (HasParentProgram()) {
    TellProgress(label_, done, total, detail);
    return;
  }
  if (!since_first_.has_value()) {
    since_first_.emplace();
    first_done_ = done;
  }
  static const bool terminal = isatty(STDERR_FILENO) != 0;
  const double interval_ms = terminal ? kBarIntervalMs : kLogIntervalMs;
  const bool erased = terminal && !bar_shown;
  if (since_shown_.ms() < interval_ms && !erased) return;
  since_shown_.Lap();

  std::string text = label_;
  if (total > 0) text += " " + BarText(done, total);
  if (!detail.empty()) absl::StrAppend(&text, " ", detail);
  text += TimeLeftText(since_first_->ms(), done - first_done_, total - done);
  if (terminal) {
    absl::FPrintF(stderr, "\r%s%s", text, kClearToLineEnd);
  } else {
    absl::FPrintF(stderr, "%s\n", text);
  }
  bar_shown = terminal;
}

}  // namespace barrow
