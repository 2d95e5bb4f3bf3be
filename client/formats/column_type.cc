#include "client/formats/column_type.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

// Among this many numbers or dates, one cell like 1.2.3 may be a typing error.
// Among fewer, it shows a column of versions.
constexpr int64_t kCellsPerTypo = 50;

std::optional<bool> ParseBoolean(absl::string_view text) {
  if (absl::EqualsIgnoreCase(text, "true")) return true;
  if (absl::EqualsIgnoreCase(text, "false")) return false;
  return std::nullopt;
}

bool IsPlaceholder(absl::string_view text) {
  constexpr absl::string_view kPlaceholders[] = {"n/a",  "na", "nan", "null",
                                                 "none", "-",  "?"};
  // A spreadsheet's errors, such as #REF!.
  if (absl::StartsWith(text, "#")) return true;
  return std::ranges::any_of(kPlaceholders, [&](absl::string_view word) {
    return absl::EqualsIgnoreCase(text, word);
  });
}

bool Differ(const std::optional<v1::Value>& a,
            const std::optional<v1::Value>& b) {
  return a.has_value() && b.has_value() &&
         a->SerializeAsString() != b->SerializeAsString();
}

bool Differ(const std::optional<std::string>& a,
            const std::optional<std::string>& b) {
  return a.has_value() && b.has_value() && *a != *b;
}

// The mark that the cells show, if they agree.
DecimalMark MarkShownBy(const ColumnType::Spelling& cells) {
  if (cells.point > 0 && cells.comma == 0) return DecimalMark::kPoint;
  if (cells.comma > 0 && cells.point == 0) return DecimalMark::kComma;
  return DecimalMark::kUnknown;
}

DateOrder OrderShownBy(const ColumnType::Spelling& cells) {
  if (cells.day_first > 0 && cells.month_first == 0)
    return DateOrder::kDayFirst;
  if (cells.month_first > 0 && cells.day_first == 0)
    return DateOrder::kMonthFirst;
  return DateOrder::kUnknown;
}

absl::Status SpeltOtherwise(absl::string_view text, absl::string_view flag) {
  return Invalid(
      "%s is not spelt as the column's other values are; correct it, or give "
      "another %s",
      Quoted(text), flag);
}

}  // namespace

absl::string_view Unwrapped(absl::string_view cell) {
  constexpr absl::string_view kOpening = "=\"";
  cell = absl::StripAsciiWhitespace(cell);
  if (!absl::StartsWith(cell, kOpening)) return cell;
  const absl::string_view rest = cell.substr(kOpening.size());
  const size_t closing = rest.find('"');
  if (rest.empty() || closing != rest.size() - 1) return cell;
  return rest.substr(0, closing);
}

void ColumnType::Observe(absl::string_view cell) {
  if (keep_as_text_) return;
  const std::string text = Tidy(Unwrapped(cell));
  if (text.empty() || IsPlaceholder(text)) return;
  ++cells_;
  if (ParseBoolean(text).has_value()) ++booleans_;
  const Lookalike lookalike = LookalikeOf(text);
  if (lookalike == Lookalike::kCode) has_code_ = true;
  if (lookalike == Lookalike::kPhoneNumber) has_phone_number_ = true;
  if (lookalike == Lookalike::kIpAddress) has_ip_address_ = true;
  if (ObserveNumber(text, lookalike) || ObserveDate(text, lookalike)) return;
  if (lookalike == Lookalike::kVersion || lookalike == Lookalike::kIpAddress)
    ++versions_;
}

bool ColumnType::ObserveNumber(const std::string& text, Lookalike lookalike) {
  const std::optional<v1::Value> point = ParseNumber(text, DecimalMark::kPoint);
  const std::optional<v1::Value> comma = ParseNumber(text, DecimalMark::kComma);
  if (!point.has_value() && !comma.has_value()) return false;
  ++numbers_;
  if (!comma.has_value()) ++spelling_.point;
  if (!point.has_value()) ++spelling_.comma;
  if (ambiguous_cell_.empty() && Differ(point, comma)) ambiguous_cell_ = text;

  const v1::Value& number = point.has_value() ? *point : *comma;
  if (number.int_value() < 0 || number.double_value() < 0) has_negative_ = true;
  if (!point.has_value() && lookalike != Lookalike::kIpAddress)
    has_european_number_ = true;
  return true;
}

bool ColumnType::ObserveDate(const std::string& text, Lookalike lookalike) {
  const auto day_first = ParseDate(text, DateOrder::kDayFirst);
  const auto month_first = StartsWithYear(text)
                               ? day_first
                               : ParseDate(text, DateOrder::kMonthFirst);
  if (!day_first.has_value() && !month_first.has_value()) return false;
  ++dates_;
  if (!month_first.has_value()) ++spelling_.day_first;
  if (!day_first.has_value()) ++spelling_.month_first;
  if (ambiguous_cell_.empty() && Differ(day_first, month_first))
    ambiguous_cell_ = text;
  if (lookalike == Lookalike::kVersion) ++dates_like_versions_;
  return true;
}

bool ColumnType::IsNumberHere(Lookalike lookalike) const {
  switch (lookalike) {
    case Lookalike::kCode:
      return false;
    case Lookalike::kPhoneNumber:
      // A column of gains and losses writes both signs.
      return has_negative_;
    case Lookalike::kIpAddress:
      return has_european_number_;
    default:
      return true;
  }
}

ColumnType::Kind ColumnType::Vote() const {
  if (keep_as_text_) return kText;
  const bool of_versions = versions_ * kCellsPerTypo > cells_;
  const int64_t dates = of_versions ? dates_ - dates_like_versions_ : dates_;
  if (dates > 0 && 2 * dates >= cells_) return kDate;
  if (booleans_ > 0 && 2 * booleans_ >= cells_) return kBoolean;

  if (of_versions || has_code_) return kText;
  if (has_phone_number_ && !IsNumberHere(Lookalike::kPhoneNumber)) return kText;
  const bool addresses_pass_for_numbers =
      has_ip_address_ && spelling_.comma > 0;
  if (addresses_pass_for_numbers && !IsNumberHere(Lookalike::kIpAddress))
    return kText;
  return 2 * numbers_ >= cells_ ? kNumber : kText;
}

void ColumnType::AddEvidence(Spelling& file) const {
  if (Vote() == kText) return;
  file.point += spelling_.point;
  file.comma += spelling_.comma;
  file.day_first += spelling_.day_first;
  file.month_first += spelling_.month_first;
}

absl::Status ColumnType::Decide(const ReadOptions& options,
                                const Spelling& file, char separator) {
  kind_ = options.queries ? kText : Vote();

  order_ = options.date_order;
  if (order_ == DateOrder::kUnknown) order_ = OrderShownBy(spelling_);
  if (order_ == DateOrder::kUnknown) order_ = OrderShownBy(file);

  mark_ = options.decimal_mark;
  if (mark_ == DecimalMark::kUnknown) mark_ = MarkShownBy(spelling_);
  if (mark_ == DecimalMark::kUnknown) mark_ = MarkShownBy(file);
  // Where the comma is the decimal mark, spreadsheets separate by semicolons.
  const bool suggests_point =
      separator == ',' ||
      (separator != ';' && !absl::StrContains(ambiguous_cell_, ','));
  if (mark_ == DecimalMark::kUnknown && file.comma == 0 && suggests_point)
    mark_ = DecimalMark::kPoint;

  return CheckUnambiguous(ambiguous_cell_);
}

absl::Status ColumnType::CheckUnambiguous(const std::string& text) const {
  if (kind_ == kNumber && mark_ == DecimalMark::kUnknown &&
      Differ(ParseNumber(text, DecimalMark::kPoint),
             ParseNumber(text, DecimalMark::kComma))) {
    return Invalid(
        "the number %s is ambiguous; give --decimal point or --decimal comma, "
        "or name the column with --as-text",
        Quoted(text));
  }
  if (kind_ == kDate && order_ == DateOrder::kUnknown &&
      !StartsWithYear(text) &&
      Differ(ParseDate(text, DateOrder::kDayFirst),
             ParseDate(text, DateOrder::kMonthFirst))) {
    return Invalid(
        "the date %s is ambiguous; give --date-order dmy or --date-order mdy, "
        "or name the column with --as-text",
        Quoted(text));
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Value> ColumnType::Read(absl::string_view cell) const {
  v1::Value value;
  value.set_string_value(std::string(Unwrapped(cell)));
  if (kind_ == kText) return value;
  const std::string text = Tidy(value.string_value());
  RETURN_IF_ERROR(CheckUnambiguous(text));
  if (kind_ == kNumber) {
    RETURN_IF_ERROR(ReadNumber(text, value));
  } else if (kind_ == kDate) {
    RETURN_IF_ERROR(ReadDate(text, value));
  } else if (const std::optional<bool> truth = ParseBoolean(text)) {
    value.set_bool_value(*truth);
  }
  return value;
}

absl::Status ColumnType::ReadNumber(const std::string& text,
                                    v1::Value& value) const {
  // The sample may have had no such cell.
  if (!IsNumberHere(LookalikeOf(text))) return absl::OkStatus();
  std::optional<v1::Value> number = ParseNumber(text, mark_);
  if (!number.has_value()) {
    const bool comma = mark_ == DecimalMark::kComma;
    number =
        ParseNumber(text, comma ? DecimalMark::kPoint : DecimalMark::kComma);
    if (number.has_value() && mark_ != DecimalMark::kUnknown)
      return SpeltOtherwise(text, "--decimal");
  }
  if (number.has_value()) value = *std::move(number);
  return absl::OkStatus();
}

absl::Status ColumnType::ReadDate(const std::string& text,
                                  v1::Value& value) const {
  std::optional<std::string> date = ParseDate(text, order_);
  if (!date.has_value()) {
    const bool month_first = order_ == DateOrder::kMonthFirst;
    date = ParseDate(
        text, month_first ? DateOrder::kDayFirst : DateOrder::kMonthFirst);
    if (date.has_value() && order_ != DateOrder::kUnknown)
      return SpeltOtherwise(text, "--date-order");
  }
  if (date.has_value()) value.set_string_value(*std::move(date));
  return absl::OkStatus();
}

}  // namespace barrow
