#include "client/formats/cells.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/civil_time.h"
#include "re2/re2.h"

namespace barrow {
namespace {

constexpr size_t kLongestCell = 64;
constexpr int kPivotYear = 69;  // As in POSIX, 69 is 1969 and 68 is 2068.

std::string NumberPattern(const char* point, const char* group) {
  const std::string currency = R"((?:[$€£¥₹]|USD|EUR|GBP|CHF)?)";
  return absl::StrCat(R"((\()? ?([-+−]?) ?)", currency, R"( ?([-−]?))",
                      "(0|[1-9]\\d*|[1-9]\\d{0,2}(?:[ '’", group,
                      "]\\d{3})+|[1-9]\\d?(?:", group, "\\d\\d)+", group,
                      "\\d{3})?(?:[", point, "](\\d+))?",
                      R"(([eE][-+]?\d{1,3})? ?(%?))", currency, R"((-?)(\))?)");
}

int NumberOf(const std::string& digits) {
  int number = 0;
  return absl::SimpleAtoi(digits, &number) ? number : 0;
}

int MonthOf(const std::string& name) {
  constexpr const char* kNames[] = {
      "january januar", "february februar", "march märz", "april",
      "may mai",        "june juni",        "july juli",  "august",
      "september",      "october oktober",  "november",   "december dezember"};
  for (int month = 0; month < 12; ++month) {
    if (absl::StrContains(absl::StrCat(" ", kNames[month]),
                          " " + absl::AsciiStrToLower(name)))
      return month + 1;
  }
  return 0;
}

// Reads a day from the front of `text`.
std::optional<absl::CivilDay> TakeDay(re2::StringPiece& text, DateOrder order) {
  static const LazyRE2 kWeekday = {
      R"((?i)(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )"};
  static const LazyRE2 kYearFirst = {
      R"((\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?)"};
  static const LazyRE2 kYearLast = {
      R"((\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d))"};
  static const LazyRE2 kDayName = {
      R"((\d\d?)(?:st|nd|rd|th|\.)?[- /]?(\pL{3,9})\.?[-, /]*(\d{4}|\d\d))"};
  static const LazyRE2 kNameDay = {
      R"((\pL{3,9})\.?[- ](\d\d?)(?:st|nd|rd|th)?[-, ]+(\d{4}))"};
  RE2::Consume(&text, *kWeekday);
  std::string year, month, day, mark;
  if (RE2::Consume(&text, *kYearFirst, &year, &month, &day)) {
  } else if (RE2::Consume(&text, *kYearLast, &day, &mark, &month, &year)) {
    // With dots the day always comes first, and 1.2.30 is a version.
    if (mark == "." && year.size() + month.size() + day.size() < 6)
      return std::nullopt;
    if (mark != "." && order == DateOrder::kMonthFirst) day.swap(month);
  } else if (RE2::Consume(&text, *kDayName, &day, &month, &year) ||
             RE2::Consume(&text, *kNameDay, &month, &day, &year)) {
    month = absl::StrCat(MonthOf(month));
  } else {
    return std::nullopt;
  }
  const int century = year.size() == 4              ? 0
                      : NumberOf(year) < kPivotYear ? 2000
                                                    : 1900;
  const absl::CivilDay date(century + NumberOf(year), NumberOf(month),
                            NumberOf(day));
  return date.month() == NumberOf(month) && date.day() == NumberOf(day) &&
                 date.year() >= 1000
             ? std::optional(date)
             : std::nullopt;
}

}  // namespace

std::optional<v1::Value> ParseNumber(absl::string_view text, DecimalMark mark) {
  static const auto* const kWithPoint = new RE2(NumberPattern(".", ","));
  static const auto* const kWithComma = new RE2(NumberPattern(",", "\\."));
  std::string open, sign, inner_sign, whole, fraction, exponent, percent,
      last_sign, close;
  if (text.size() > kLongestCell ||
      !std::ranges::any_of(text, absl::ascii_isdigit) ||
      !RE2::FullMatch({text.data(), text.size()},
                      mark == DecimalMark::kComma ? *kWithComma : *kWithPoint,
                      &open, &sign, &inner_sign, &whole, &fraction, &exponent,
                      &percent, &last_sign, &close)) {
    return std::nullopt;
  }
  const int minuses = !open.empty() + (!sign.empty() && sign != "+") +
                      !inner_sign.empty() + !last_sign.empty();
  if (minuses > 1 || open.size() != close.size() ||
      (whole.empty() && fraction.empty()))
    return std::nullopt;
  std::erase_if(whole, [](char c) { return !absl::ascii_isdigit(c); });
  if (minuses == 1) whole.insert(0, "-");
  v1::Value value;
  if (fraction.empty() && exponent.empty() && percent.empty()) {
    int64_t number = 0;
    absl::SimpleAtoi(whole, &number) ? value.set_int_value(number)
                                     : value.set_big_int_value(whole);
    return value;
  }
  const int power = (exponent.empty() ? 0 : NumberOf(exponent.substr(1))) -
                    (percent.empty() ? 0 : 2);
  double number = 0;
  if (!absl::SimpleAtod(absl::StrCat(whole, ".", fraction, "0e", power),
                        &number) ||
      !std::isfinite(number))
    return std::nullopt;
  value.set_double_value(number);
  return value;
}

std::optional<std::string> ParseDate(absl::string_view text, DateOrder order) {
  static const LazyRE2 kTime = {
      R"((?i)(?:T|,? (?:at )?)(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT)? ?(?:([-+])(\d\d):?(\d\d)?)?)"};
  if (text.size() > kLongestCell) return std::nullopt;
  re2::StringPiece rest(text.data(), text.size());
  const std::optional<absl::CivilDay> day = TakeDay(rest, order);
  if (!day.has_value()) return std::nullopt;
  if (rest.empty()) return absl::FormatCivilTime(*day);
  std::string hours, minutes, seconds, fraction, half, zone, sign, zone_hours,
      zone_minutes;
  if (!RE2::FullMatch(rest, *kTime, &hours, &minutes, &seconds, &fraction,
                      &half, &zone, &sign, &zone_hours, &zone_minutes))
    return std::nullopt;
  int hour = NumberOf(hours);
  if (hour > (half.empty() ? 23 : 12)) return std::nullopt;
  if (!half.empty())
    hour = hour % 12 + (absl::EqualsIgnoreCase(half, "p") ? 12 : 0);
  const int offset = (sign == "-" ? -1 : 1) *
                     (NumberOf(zone_hours) * 60 + NumberOf(zone_minutes));
  const absl::CivilSecond time(day->year(), day->month(), day->day(), hour,
                               NumberOf(minutes) - offset, NumberOf(seconds));
  fraction.erase(fraction.find_last_not_of('0') + 1);
  return absl::StrCat(absl::FormatCivilTime(time), fraction.empty() ? "" : ".",
                      fraction, zone.empty() && sign.empty() ? "" : "Z");
}

}  // namespace barrow
