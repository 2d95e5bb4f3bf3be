#ifndef BARROW_CLIENT_FORMATS_ENCODING_H_
#define BARROW_CLIENT_FORMATS_ENCODING_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/input.h"

// Turns bytes into text. No other code knows of encodings: readers see UTF-8,
// and ask IsUndecodable() of each row.

namespace barrow {

struct DecodeOptions {
  // A name that ICU knows, or empty to go by the file's content.
  std::string encoding;
  // What the file says of itself, as HTML does. It yields to `encoding` and to
  // a byte-order mark, and is ignored if it is unknown.
  std::string declared;
  // For formats such as JSON, which are never read as Windows-1252.
  bool unicode_only = false;
  // If set, it is called at most once, while the text is being read.
  std::function<void(int64_t line, absl::string_view message)> warn;
};

// Returns the text of `input` as UTF-8, without a byte-order mark. One encoding
// holds for the whole of it. Bytes that do not fit that encoding stop nothing:
// they leave a mark that IsUndecodable() finds.
absl::StatusOr<std::unique_ptr<Input>> Decode(std::unique_ptr<Input> input,
                                              DecodeOptions options);

// Whether this piece of Decode()'s output stands for bytes that did not fit.
// If not, it is valid UTF-8.
bool IsUndecodable(absl::string_view text);

// The first line of `text` that is undecodable, counted from 1.
std::optional<int64_t> FirstUndecodableLine(absl::string_view text);

// The error for a row that is undecodable.
absl::Status UndecodableError();

// Files that were joined end to end may each bring a byte-order mark.
void DropByteOrderMark(std::string& line);

// The name of a zip file's entry. One that is not UTF-8 is in code page 437, as
// the zip format has it.
absl::StatusOr<std::string> DecodeZipName(const std::string& name);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_ENCODING_H_
