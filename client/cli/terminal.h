#ifndef BARROW_CLIENT_CLI_TERMINAL_H_
#define BARROW_CLIENT_CLI_TERMINAL_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "base/stopwatch.h"
#include "base/text.h"

// Results go to standard output, and all else to standard error.

namespace barrow {

// These write to standard output, exactly what they are given.
void PrintLine(absl::string_view line);
void PrintBytes(absl::string_view bytes);
void FlushOutput();
// The first failure of those, such as a full disk.
absl::Status OutputStatus();

// These write to standard error, and make their text printable first.
void PrintNote(absl::string_view message);
void PrintWarning(absl::string_view message);
void PrintError(absl::string_view message);
// For one item that failed while the others go on. `place` is where it was
// read.
void PrintFailure(absl::string_view place, const absl::Status& cause);

// The columns of standard output, and those that a printable text takes.
size_t TerminalWidth();
size_t ColumnsOf(const std::string& text);

// Whether standard output is a terminal whose user has not turned colour off.
bool OutputIsStyled();
enum class Style : uint8_t { kPlain, kStrong, kFaint, kHighlight };
// Returns `text` in that style if the output is styled, and otherwise as it is.
std::string Styled(Style style, absl::string_view text);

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

// A bar on a terminal. Elsewhere, a line every ten seconds. It tells the time
// left, going by the pace since its first update.
class ProgressBar {
 public:
  explicit ProgressBar(std::string label) : label_(std::move(label)) {}
  ~ProgressBar();

  // `total` is 0 if it is not known.
  void Update(int64_t done, int64_t total, absl::string_view detail = "");

 private:
  const std::string label_;
  Stopwatch since_shown_;
  std::optional<Stopwatch> since_first_;
  int64_t first_done_ = 0;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_TERMINAL_H_
