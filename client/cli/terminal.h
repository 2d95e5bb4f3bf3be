#ifndef BARROW_CLIENT_CLI_TERMINAL_H_
#define BARROW_CLIENT_CLI_TERMINAL_H_

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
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

// A line on standard error that the next one overwrites, and that any other
// output erases. Only for a terminal.
void ShowStatusLine(absl::string_view text);
void ClearStatusLine();
bool StatusLineIsShown();

// The columns of standard output.
size_t TerminalWidth();

// Whether standard output is a terminal whose user has not turned colour off.
bool OutputIsStyled();
enum class Style : uint8_t { kPlain, kStrong, kFaint, kHighlight };
// Returns `text` in that style if the output is styled, and otherwise as it is.
std::string Styled(Style style, absl::string_view text);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_TERMINAL_H_
