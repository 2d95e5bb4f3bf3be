#ifndef BARROW_CLIENT_FORMATS_JSON_READER_H_
#define BARROW_CLIENT_FORMATS_JSON_READER_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/formats/input.h"

namespace barrow {

// Calls `visit(line, text)` for each top-level value of JSON Lines, of a JSON
// array, or of indented objects in a row. It checks only their outline. Of a
// text longer than `limit`, it passes limit + 1 bytes.
absl::Status SplitJson(
    Input& input, size_t limit,
    absl::FunctionRef<absl::Status(int64_t, std::string&)> visit);

// Whether `input` begins as {"records": [ does. Takes nothing from it.
bool HasRecordsEnvelope(Input& input);

// As SplitJson(), for the elements of {"records": [...]}. Requires
// HasRecordsEnvelope(). Fails at the end if the object has any other member.
absl::Status SplitRecordsEnvelope(
    Input& input, size_t limit,
    absl::FunctionRef<absl::Status(int64_t, std::string&)> visit);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_JSON_READER_H_
