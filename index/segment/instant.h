#ifndef BARROW_INDEX_SEGMENT_INSTANT_H_
#define BARROW_INDEX_SEGMENT_INSTANT_H_

#include <compare>
#include <cstdint>
#include <optional>

#include "absl/strings/string_view.h"

namespace barrow {

// A moment in time, to the nanosecond.
struct Instant {
  auto operator<=>(const Instant&) const = default;

  int64_t seconds = 0;  // Since 1970 began in UTC.
  int64_t nanoseconds = 0;
};

// Reads an ISO 8601 calendar date, perhaps with a time and a zone, such as
// "2024-05-01T09:00:00+02:00". A space may stand for the T. A time with no zone
// is UTC, and a date is its midnight.
std::optional<Instant> ParseInstant(absl::string_view text);

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_INSTANT_H_
