#include "index/segment/instant.h"

#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <string>
#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/time/civil_time.h"

namespace barrow {
namespace {

enum Group : uint8_t {
  kWhole,
  kYear,
  kDash,
  kMonth,
  kSecondDash,
  kDay,
  kHour,
  kMinute,
  kSecond,
  kFraction,
  kSign,
  kZoneHours,
  kZoneMinutes,
  kGroups
};

constexpr size_t kShortestDate = 8;
constexpr size_t kYearDigits = 4;
constexpr size_t kNanosecondDigits = 9;
constexpr int kSecondsPerMinute = 60;
constexpr int kMinutesPerHour = 60;
constexpr int kHoursPerDay = 24;

// absl::ParseTime() takes one format at a time, and more than ISO 8601 allows.
const RE2& Syntax() {
  static const auto* const syntax =
      new RE2(R"((\d{4})(-?)(\d\d)(-?)(\d\d))"
              R"((?:[Tt ](\d\d)(?::?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?)?)"
              R"((?:[Zz]| ?([+-])(\d\d)(?::?(\d\d))?)?)?)");
  return *syntax;
}

// 0 for a group that is absent.
int NumberOf(absl::string_view digits) {
  int number = 0;
  std::ignore = absl::SimpleAtoi(digits, &number);
  return number;
}

}  // namespace

std::optional<Instant> ParseInstant(absl::string_view text) {
  // Every string of a record comes here, and most are dismissed at once.
  if (text.size() < kShortestDate ||
      !std::ranges::all_of(text.substr(0, kYearDigits), absl::ascii_isdigit))
    return std::nullopt;
  std::array<re2::StringPiece, kGroups> groups;
  if (!Syntax().Match({text.data(), text.size()}, 0, text.size(),
                      RE2::ANCHOR_BOTH, groups.data(), kGroups) ||
      groups[kDash] != groups[kSecondDash])
    return std::nullopt;
  const auto number = [&](Group group) {
    return NumberOf({groups[group].data(), groups[group].size()});
  };

  // CivilDay would turn February 30 into a day of March.
  const absl::CivilDay day(number(kYear), number(kMonth), number(kDay));
  if (day.month() != number(kMonth) || day.day() != number(kDay))
    return std::nullopt;
  // A day may end at 24:00, and a minute may have a leap second.
  const bool end_of_day = number(kHour) == kHoursPerDay &&
                          number(kMinute) == 0 && number(kSecond) == 0;
  if ((number(kHour) >= kHoursPerDay && !end_of_day) ||
      number(kMinute) >= kMinutesPerHour ||
      number(kSecond) > kSecondsPerMinute ||
      number(kZoneHours) >= kHoursPerDay ||
      number(kZoneMinutes) >= kMinutesPerHour)
    return std::nullopt;

  const absl::CivilSecond local(day.year(), day.month(), day.day(),
                                number(kHour), number(kMinute),
                                number(kSecond));
  const int zone_minutes =
      number(kZoneHours) * kMinutesPerHour + number(kZoneMinutes);
  const int ahead_of_utc =
      (groups[kSign] == "-" ? -zone_minutes : zone_minutes) * kSecondsPerMinute;
  std::string fraction(groups[kFraction].begin(), groups[kFraction].end());
  fraction.resize(kNanosecondDigits, '0');
  return Instant{local - absl::CivilSecond() - ahead_of_utc,
                 NumberOf(fraction)};
}

}  // namespace barrow
