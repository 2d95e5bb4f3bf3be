#include "client/cli/terminal.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/parent.h"

namespace barrow {
namespace {

// In columns, where standard output is no terminal.
constexpr size_t kDefaultWidth = 120;

constexpr char kClearToLineEnd[] = "\x1b[K";

// A download draws its bar from a thread of the server.
std::atomic<bool> status_line_shown = false;
// The errno of the first write to standard output that failed.
int output_error = 0;

void NoteOutputError() {
  if (output_error == 0 && std::ferror(stdout) != 0) output_error = errno;
}

}  // namespace

void PrintBytes(absl::string_view bytes) {
  std::fwrite(bytes.data(), 1, bytes.size(), stdout);
  NoteOutputError();
}

void PrintLine(absl::string_view line) {
  ClearStatusLine();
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
  ClearStatusLine();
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

void ShowStatusLine(absl::string_view text) {
  absl::FPrintF(stderr, "\r%s%s", text, kClearToLineEnd);
  status_line_shown = true;
}

void ClearStatusLine() {
  if (!status_line_shown) return;
  absl::FPrintF(stderr, "\r%s", kClearToLineEnd);
  status_line_shown = false;
}

bool StatusLineIsShown() { return status_line_shown; }

size_t TerminalWidth() {
  winsize size{};
  if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0) return kDefaultWidth;
  return size.ws_col > 0 ? size.ws_col : kDefaultWidth;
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

}  // namespace barrow
