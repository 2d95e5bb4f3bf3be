#ifndef BARROW_CLIENT_CLI_HIT_TEXT_H_
#define BARROW_CLIENT_CLI_HIT_TEXT_H_

#include "absl/strings/string_view.h"
#include "barrow/v1/query.pb.h"

// A hit's text, wrapped for a person to read. Highlights are in colour on a
// terminal, and «between marks» elsewhere. Nothing in the text itself can drive
// the terminal.

namespace barrow {

// Prints the hit's passage, and the text around it if it has that.
void PrintPassage(const v1::Hit& hit);

// Prints a few lines of `text`, the hit's whole text, where its highlights are
// thickest.
void PrintExcerpt(const v1::Hit& hit, absl::string_view text);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_HIT_TEXT_H_
