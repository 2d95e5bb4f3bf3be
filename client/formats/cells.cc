#include "client/formats/cells.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/time/civil_time.h"
#include "absl/time/time.h"
#include "base/unicode.h"
#include "re2/re2.h"

namespace barrow {
namespace {

// No number or date is longer.
constexpr size_t kLongestCell = 64;
// With fewer digits, something like 1.2.30 is a version.
constexpr size_t kFewestDigitsOfDottedDate = 6;
constexpr int kFirstYear = 1000;

bool MayBeNumberOrDate(absl::string_view text) {
  return text.size() <= kLongestCell &&
         std::ranges::any_of(text, absl::ascii_isdigit);
}

bool Matches(absl::string_view text, const LazyRE2& pattern) {
  return RE2::FullMatch({text.data(), text.size()}, *pattern);
}

// What the groups of NumberPattern() capture, in order.
struct NumberParts {
  std::string open_bracket;
  std::string sign;
  std::string sign_after_currency;
  std::string whole;
  std::string fraction;
  std::string exponent;
  std::string percent;
  std::string trailing_minus;
  std::string close_bracket;
};

std::string NumberPattern(absl::string_view point, absl::string_view group) {
  constexpr absl::string_view kCurrency = R"((?:[$€£¥₹]|USD|EUR|GBP|CHF)?)";
  const std::string in_thousands =
      absl::StrFormat(R"([1-9]\d{0,2}(?:[ '’%s]\d{3})+)", group);
  const std::string in_lakhs =
      absl::StrFormat(R"([1-9]\d?(?:%s\d\d)+%s\d{3})", group, group);
  const std::string before =
      absl::StrCat(R"((\()? ?([-+−]?) ?)", kCurrency, R"( ?([-−]?))");
  const std::string whole =
      absl::StrFormat(R"((0|[1-9]\d*|%s|%s)?)", in_thousands, in_lakhs);
  const std::string fraction = absl::StrFormat(R"((?:[%s](\d+))?)", point);
  const std::string after = absl::StrCat(R"((?:[eE]([-+]?\d{1,3}))? ?(%?))",
                                         kCurrency, R"((-?)(\))?)");
  return absl::StrCat(before, whole, fraction, after);
}

std::optional<NumberParts> SplitNumber(absl::string_view text,
                                       DecimalMark mark) {
  static const auto* const kWithPoint = new RE2(NumberPattern(".", ","));
  static const auto* const kWithComma = new RE2(NumberPattern(",", "\\."));
  const RE2& pattern = mark == DecimalMark::kComma ? *kWithComma : *kWithPoint;
  NumberParts parts;
  if (!RE2::FullMatch({text.data(), text.size()}, pattern, &parts.open_bracket,
                      &parts.sign, &parts.sign_after_currency, &parts.whole,
                      &parts.fraction, &parts.exponent, &parts.percent,
                      &parts.trailing_minus, &parts.close_bracket))
    return std::nullopt;
  if (parts.open_bracket.empty() != parts.close_bracket.empty())
    return std::nullopt;
  if (parts.whole.empty() && parts.fraction.empty()) return std::nullopt;
  return parts;
}

int CountMinuses(const NumberParts& parts) {
  int minuses = 0;
  if (!parts.open_bracket.empty()) ++minuses;
  if (!parts.sign.empty() && parts.sign != "+") ++minuses;
  if (!parts.sign_after_currency.empty()) ++minuses;
  if (!parts.trailing_minus.empty()) ++minuses;
  return minuses;
}

v1::Value IntegerValue(const std::string& digits) {
  v1::Value value;
  if (int64_t number = 0; absl::SimpleAtoi(digits, &number)) {
    value.set_int_value(number);
  } else {
    value.set_big_int_value(digits);
  }
  return value;
}

// The number of the month whose English or German name starts with `name`, or
// "" if there is none.
std::string MonthNamed(const std::string& name) {
  constexpr std::pair<absl::string_view, absl::string_view> kMonths[] = {
      {"january", "januar"},
      {"february", "februar"},
      {"march", "märz"},
      {"april", "april"},
      {"may", "mai"},
      {"june", "juni"},
      {"july", "juli"},
      {"august", "august"},
      {"september", "september"},
      {"october", "oktober"},
      {"november", "november"},
      {"december", "dezember"}};
  int number = 0;
  for (const auto& [english, german] : kMonths) {
    ++number;
    if (absl::StartsWithIgnoreCase(english, name) ||
        absl::StartsWithIgnoreCase(german, name))
      return absl::StrCat(number);
  }
  return "";
}

// The patterns below only find the parts of a date. Abseil knows the calendar,
// the century of a short year, the 12-hour clock and zones.
struct DayParts {
  std::string year;
  std::string month;
  std::string day;
};

// Removes a day from the front of `text`.
std::optional<DayParts> TakeDay(re2::StringPiece& text, DateOrder order) {
  static const LazyRE2 kWeekday = {
      R"((?i)(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )"};
  static const LazyRE2 kYearFirst = {
      R"((\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?)"};
  static const LazyRE2 kYearLast = {
      R"((\d\d?)([-/.])(\d\d?)[-/.](\d{4}|\d\d))"};
  static const LazyRE2 kDayThenName = {
      R"((\d\d?)(?:st|nd|rd|th|\.)?[- /]?(\pL{3,9})\.?[-, /]*(\d{4}|\d\d))"};
  static const LazyRE2 kNameThenDay = {
      R"((\pL{3,9})\.?[- ](\d\d?)(?:st|nd|rd|th)?[-, ]+(\d{4}))"};
  RE2::Consume(&text, *kWeekday);
  DayParts parts;
  auto& [year, month, day] = parts;
  if (RE2::Consume(&text, *kYearFirst, &year, &month, &day)) return parts;
  if (std::string mark;
      RE2::Consume(&text, *kYearLast, &day, &mark, &month, &year)) {
    // With dots the day always comes first.
    if (mark != "." && order == DateOrder::kMonthFirst) day.swap(month);
    const size_t digits = year.size() + month.size() + day.size();
    if (mark == "." && digits < kFewestDigitsOfDottedDate) return std::nullopt;
    return parts;
  }
  if (RE2::Consume(&text, *kDayThenName, &day, &month, &year) ||
      RE2::Consume(&text, *kNameThenDay, &month, &day, &year)) {
    month = MonthNamed(month);
    return parts;
  }
  return std::nullopt;
}

std::optional<absl::CivilDay> DayOf(const DayParts& parts) {
  const char* format = parts.year.size() == 2 ? "%y-%m-%d" : "%Y-%m-%d";
  const std::string text =
      absl::StrCat(parts.year, "-", parts.month, "-", parts.day);
  absl::Time midnight;
  if (!absl::ParseTime(format, text, &midnight, nullptr)) return std::nullopt;
  const absl::CivilDay day = absl::ToCivilDay(midnight, absl::UTCTimeZone());
  if (day.year() < kFirstYear) return std::nullopt;
  return day;
}

// `day` at the time that `text` gives, as ISO 8601.
std::optional<std::string> WithTime(absl::CivilDay day, re2::StringPiece text) {
  static const LazyRE2 kTime = {
      R"((?i)(?:T|,? (?:at )?))"
      R"((\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?)"
      R"( ?(?:([ap])\.?m\.?)?)"
      R"( ?(Z|UTC|GMT)? ?(?:([-+]\d\d):?(\d\d)?)?)"};
  std::string hours, minutes, seconds, fraction, half;
  std::string zone, zone_hours, zone_minutes;
  if (!RE2::FullMatch(text, *kTime, &hours, &minutes, &seconds, &fraction,
                      &half, &zone, &zone_hours, &zone_minutes))
    return std::nullopt;
  const bool has_zone = !zone.empty() || !zone_hours.empty();
  if (seconds.empty()) seconds = "00";
  if (zone_hours.empty()) zone_hours = "+00";

  const char* format = "%Y-%m-%d %H:%M:%S %z";
  if (!half.empty()) {
    format = "%Y-%m-%d %I:%M:%S%p %z";
    half += "m";
    if (hours == "0" || hours == "00") hours = "12";
  }
  const std::string plain =
      absl::StrFormat("%s %s:%s:%s%s %s%s", absl::FormatCivilTime(day), hours,
                      minutes, seconds, half, zone_hours, zone_minutes);
  absl::Time time;
  if (!absl::ParseTime(format, plain, &time, nullptr)) return std::nullopt;

  std::string iso =
      absl::FormatCivilTime(absl::ToCivilSecond(time, absl::UTCTimeZone()));
  // The fraction is copied, since it may be finer than an absl::Time.
  fraction.erase(fraction.find_last_not_of('0') + 1);
  if (!fraction.empty()) absl::StrAppend(&iso, ".", fraction);
  if (has_zone) iso += "Z";
  return iso;
}

// Whether `text` is a whole number that reads the same under every convention.
bool IsPlainInteger(absl::string_view text) {
  return !text.empty() && text[0] != '0' &&
         std::ranges::all_of(text, absl::ascii_isdigit);
}

}  // namespace

std::string Tidy(absl::string_view text) {
  std::string tidy =
      analysis::IsAscii(text) ? std::string(text) : analysis::Nfkc(text);
  absl::StripAsciiWhitespace(&tidy);
  return tidy;
}

std::optional<v1::Value> ParseNumber(absl::string_view text, DecimalMark mark) {
  if (!MayBeNumberOrDate(text)) return std::nullopt;
  if (IsPlainInteger(text)) return IntegerValue(std::string(text));
  const std::optional<NumberParts> parts = SplitNumber(text, mark);
  if (!parts.has_value()) return std::nullopt;
  const int minuses = CountMinuses(*parts);
  if (minuses > 1) return std::nullopt;

  std::string whole = parts->whole;
  std::erase_if(whole, [](char c) { return !absl::ascii_isdigit(c); });
  if (minuses == 1) whole.insert(0, "-");
  if (parts->fraction.empty() && parts->exponent.empty() &&
      parts->percent.empty())
    return IntegerValue(whole);

  int power = 0;
  if (!parts->exponent.empty() && !absl::SimpleAtoi(parts->exponent, &power))
    return std::nullopt;
  // Moving the point is exact, where dividing by 100 would round twice.
  if (!parts->percent.empty()) power -= 2;
  double number = 0;
  if (!absl::SimpleAtod(absl::StrCat(whole, ".", parts->fraction, "0e", power),
                        &number) ||
      !std::isfinite(number))
    return std::nullopt;
  v1::Value value;
  value.set_double_value(number);
  return value;
}

std::optional<std::string> ParseDate(absl::string_view text, DateOrder order) {
  if (!MayBeNumberOrDate(text)) return std::nullopt;
  re2::StringPiece rest(text.data(), text.size());
  const std::optional<DayParts> parts = TakeDay(rest, order);
  if (!parts.has_value()) return std::nullopt;
  const std::optional<absl::CivilDay> day = DayOf(*parts);
  if (!day.has_value()) return std::nullopt;
  if (rest.empty()) return absl::FormatCivilTime(*day);
  return WithTime(*day, rest);
}

bool StartsWithYear(absl::string_view text) {
  constexpr size_t kYearDigits = 4;
  return text.size() > kYearDigits &&
         std::ranges::all_of(text.substr(0, kYearDigits), absl::ascii_isdigit);
}

Lookalike LookalikeOf(absl::string_view text) {
  static const LazyRE2 kLeadingZero = {R"(0\d[\d ]*)"};
  // Scientific notation has a point, a signed exponent or one digit before it.
  static const LazyRE2 kHexadecimal = {R"(\d\d+[eE]\d+)"};
  // E.164 numbers have 7 to 15 digits.
  static const LazyRE2 kPhoneNumber = {R"(\+ ?\d(?: ?\d){6,14})"};
  static const LazyRE2 kIpAddress = {
      R"((?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3})"
      R"((?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d))"};
  static const LazyRE2 kVersion = {
      R"((?:[vV]\d+|\d+\.\d+)(?:\.\d+)+(?:[-+]?[a-zA-Z][\w.]*)?)"};
  // A full year at the end, or a padded day or month, shows a date.
  static const LazyRE2 kDottedDate = {
      R"(\d\d?\.\d\d?\.\d{4}|(?:0\d\.\d\d|\d\d\.0\d)\.\d\d)"};
  if (!MayBeNumberOrDate(text) || IsPlainInteger(text)) return Lookalike::kNone;
  // Most cells are ruled out without running a pattern.
  if (text[0] == '0' && Matches(text, kLeadingZero)) return Lookalike::kCode;
  if (text[0] == '+' && Matches(text, kPhoneNumber))
    return Lookalike::kPhoneNumber;
  if (text.find_first_of("eE") != absl::string_view::npos &&
      Matches(text, kHexadecimal))
    return Lookalike::kCode;
  if (std::ranges::count(text, '.') < 2 && absl::ascii_tolower(text[0]) != 'v')
    return Lookalike::kNone;
  if (Matches(text, kIpAddress)) return Lookalike::kIpAddress;
  if (Matches(text, kVersion) && !Matches(text, kDottedDate))
    return Lookalike::kVersion;
  return Lookalike::kNone;
}

}  // namespace barrow
