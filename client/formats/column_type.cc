#include "client/formats/column_type.h"

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/cells.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

std::optional<bool> ParseBoolean(absl::string_view text) {
  if (absl::EqualsIgnoreCase(text, "true")) return true;
  return absl::EqualsIgnoreCase(text, "false") ? std::optional(false)
                                               : std::nullopt;
}

bool IsPlaceholder(absl::string_view text) {
  constexpr absl::string_view kPlaceholders[] = {"n/a",  "na", "nan", "null",
                                                 "none", "-",  "?"};
  return text[0] == '#' ||
         std::ranges::any_of(kPlaceholders, [&](absl::string_view word) {
           return absl::EqualsIgnoreCase(text, word);
         });
}

// A cell as it reads under either of two conventions.
struct Readings {
  static Readings OfNumber(const std::string& text) {
    const auto read = [&](DecimalMark mark) -> std::optional<std::string> {
      const std::optional<v1::Value> value = ParseNumber(text, mark);
      return value.has_value() ? std::optional(value->SerializeAsString())
                               : std::nullopt;
    };
    return {read(DecimalMark::kPoint), read(DecimalMark::kComma)};
  }
  static Readings OfDate(const std::string& text) {
    return {ParseDate(text, DateOrder::kDayFirst),
            ParseDate(text, DateOrder::kMonthFirst)};
  }

  bool any() const { return first.has_value() || second.has_value(); }
  bool doubtful() const {
    return first.has_value() && second.has_value() && first != second;
  }

  std::optional<std::string> first, second;
};

template <typename Choice>
Choice Settle(Choice given, int64_t first, int64_t second) {
  if (given != Choice::kUnknown || (first > 0) == (second > 0)) return given;
  return static_cast<Choice>(first > 0 ? 1 : 2);
}

absl::Status NumberInDoubt(absl::string_view text) {
  return Invalid(
      "the number %s is ambiguous; give --decimal point or --decimal comma",
      Quoted(text));
}
absl::Status DateInDoubt(absl::string_view text) {
  return Invalid(
      "the date %s is ambiguous; give --date-order dmy or --date-order mdy",
      Quoted(text));
}

}  // namespace

absl::string_view Unwrapped(absl::string_view cell) {
  cell = absl::StripAsciiWhitespace(cell);
  const bool wrapped = cell.size() >= 3 && absl::StartsWith(cell, "=\"") &&
                       cell.find('"', 2) == cell.size() - 1;
  return wrapped ? cell.substr(2, cell.size() - 3) : cell;
}

void ColumnType::Observe(absl::string_view cell) {
  const std::string text = Tidy(Unwrapped(cell));
  if (text.empty() || IsPlaceholder(text)) return;
  ++cells_;
  booleans_ += ParseBoolean(text).has_value() ? 1 : 0;
  codes_ = codes_ || (text.size() > 1 && text[0] == '0' &&
                      std::ranges::all_of(text, absl::ascii_isdigit));
  const auto count = [&](const Readings& readings, int64_t& total,
                         int64_t& first, int64_t& second) {
    if (!readings.any()) return false;
    ++total;
    first += readings.second.has_value() ? 0 : 1;
    second += readings.first.has_value() ? 0 : 1;
    if (readings.doubtful() && doubtful_.empty()) doubtful_ = text;
    return true;
  };
  if (!count(Readings::OfNumber(text), numbers_, shown_.point, shown_.comma))
    count(Readings::OfDate(text), dates_, shown_.day_first, shown_.month_first);
}

ColumnType::Kind ColumnType::Majority() const {
  if (2 * dates_ >= cells_ && dates_ > 0) return kDate;
  if (2 * booleans_ >= cells_ && booleans_ > 0) return kBoolean;
  return 2 * numbers_ >= cells_ && !codes_ ? kNumber : kText;
}

void ColumnType::AddEvidence(Spelling& total) const {
  if (Majority() == kText) return;
  total.point += shown_.point;
  total.comma += shown_.comma;
  total.day_first += shown_.day_first;
  total.month_first += shown_.month_first;
}

absl::Status ColumnType::Decide(const ReadOptions& options,
                                const Spelling& file, char separator) {
  kind_ = options.queries ? kText : Majority();
  mark_ = Settle(Settle(options.decimal_mark, shown_.point, shown_.comma),
                 file.point, file.comma);
  order_ =
      Settle(Settle(options.date_order, shown_.day_first, shown_.month_first),
             file.day_first, file.month_first);
  // Where the comma is the decimal mark, spreadsheets separate by semicolons.
  if (mark_ == DecimalMark::kUnknown && file.comma == 0 &&
      (separator == ',' ||
       (separator != ';' && !absl::StrContains(doubtful_, ','))))
    mark_ = DecimalMark::kPoint;
  return doubtful_.empty() ? absl::OkStatus() : CheckSpelling(doubtful_);
}

absl::Status ColumnType::CheckSpelling(const std::string& text) const {
  if (kind_ == kNumber && mark_ == DecimalMark::kUnknown &&
      Readings::OfNumber(text).doubtful())
    return NumberInDoubt(text);
  if (kind_ == kDate && order_ == DateOrder::kUnknown &&
      Readings::OfDate(text).doubtful())
    return DateInDoubt(text);
  return absl::OkStatus();
}

absl::StatusOr<v1::Value> ColumnType::Read(absl::string_view cell) const {
  v1::Value value;
  value.set_string_value(std::string(Unwrapped(cell)));
  if (kind_ == kText) return value;
  const std::string text = Tidy(Unwrapped(cell));
  RETURN_IF_ERROR(CheckSpelling(text));
  const auto other_spelling = [&](const char* flag) {
    return Invalid(
        "%s is not spelt as the column's other values are; correct it, or give "
        "another %s",
        Quoted(text), flag);
  };
  if (kind_ == kBoolean) {
    if (const std::optional<bool> truth = ParseBoolean(text))
      value.set_bool_value(*truth);
  } else if (kind_ == kNumber) {
    if (std::optional<v1::Value> number = ParseNumber(text, mark_))
      return *std::move(number);
    std::optional<v1::Value> other =
        ParseNumber(text, mark_ == DecimalMark::kComma ? DecimalMark::kPoint
                                                       : DecimalMark::kComma);
    if (other.has_value() && mark_ != DecimalMark::kUnknown)
      return other_spelling("--decimal");
    if (other.has_value()) return *std::move(other);
  } else if (const std::optional<std::string> date = ParseDate(text, order_)) {
    value.set_string_value(*date);
  } else if (const std::optional<std::string> other =
                 ParseDate(text, order_ == DateOrder::kMonthFirst
                                     ? DateOrder::kDayFirst
                                     : DateOrder::kMonthFirst)) {
    if (order_ != DateOrder::kUnknown) return other_spelling("--date-order");
    value.set_string_value(*other);
  }
  return value;
}

}  // namespace barrow
