#ifndef BARROW_CLIENT_FORMATS_ENCODING_H_
#define BARROW_CLIENT_FORMATS_ENCODING_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/input.h"

namespace barrow {

// Converts to UTF-8 from `encoding`, or if that is empty from UTF-16 or UTF-32
// where the first bytes show it. Drops a byte-order mark. Other input passes
// through unchecked.
absl::StatusOr<std::unique_ptr<Input>> Decode(std::unique_ptr<Input> input,
                                              const std::string& encoding);

std::string FromWindows1252(absl::string_view text);

// NFKC without the surrounding white space. `text` must be UTF-8.
std::string Tidy(absl::string_view text);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_ENCODING_H_
