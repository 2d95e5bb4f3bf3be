#ifndef BARROW_CLIENT_FORMATS_CELLS_H_
#define BARROW_CLIENT_FORMATS_CELLS_H_

#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"
#include "client/formats/reading.h"

// Numbers and dates as spreadsheets spell them.

namespace barrow {

// NFKC without the surrounding white space. The functions below require text
// that has been through it.
std::string Tidy(absl::string_view text);

// With any grouping, currency sign, percent sign or accountant's minus. A
// number with leading zeros is a code, and not read. An unknown mark is a
// point.
std::optional<v1::Value> ParseNumber(absl::string_view text, DecimalMark mark);

// As ISO 8601. A time with a zone is converted to UTC. In an unknown order the
// day comes first.
std::optional<std::string> ParseDate(absl::string_view text, DateOrder order);

// Whether `text`, if it is a date, reads the same in either order.
bool StartsWithYear(absl::string_view text);

// Text that could be taken for a number or a date.
enum class Lookalike : uint8_t {
  kNone,
  kCode,         // 007, 1234e56
  kPhoneNumber,  // +4930901820
  kIpAddress,    // 192.168.100.200
  kVersion,      // 3.0.1, 10.11.12
};

Lookalike LookalikeOf(absl::string_view text);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_CELLS_H_
