#ifndef BARROW_CLIENT_FORMATS_CELLS_H_
#define BARROW_CLIENT_FORMATS_CELLS_H_

#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"
#include "client/formats/reading.h"

// Numbers and dates as spreadsheets spell them. The text must be tidied, and
// the mark or order known.

namespace barrow {

// With any grouping, currency sign, percent sign or accountant's minus. A
// number with leading zeros is a code, and not read.
std::optional<v1::Value> ParseNumber(absl::string_view text, DecimalMark mark);

// As ISO 8601. A time with a zone is converted to UTC.
std::optional<std::string> ParseDate(absl::string_view text, DateOrder order);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_CELLS_H_
