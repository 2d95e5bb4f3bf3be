#ifndef BARROW_CLIENT_FORMATS_FILE_FORMAT_H_
#define BARROW_CLIENT_FORMATS_FILE_FORMAT_H_

#include <string>

#include "absl/strings/string_view.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

// Tells what a file holds, by its name or its first bytes. Nothing here
// consumes input.

namespace barrow {

// The name's ending, such as ".csv", in lower case and without that of any
// compression. Empty if it has none.
std::string EndingOf(absl::string_view name);
// kAuto if the name's ending does not tell.
ReadOptions::Format FormatByName(absl::string_view name);

// These tell a zip by the name of its first entry.
bool LooksLikeNpz(Input& input);
bool LooksLikeOfficeDocument(Input& input);
// An office document that has a part of Word's near its start.
bool LooksLikeWordDocument(Input& input);

bool StartsAsJson(Input& input);
// Whether the whole of `input` is a little white space.
bool IsBlank(Input& input);
// A file that is `expected_as_text` may have a few stray zeros.
bool LooksBinary(Input& input, bool expected_as_text);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_FILE_FORMAT_H_
