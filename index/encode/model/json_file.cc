#include "index/encode/model/json_file.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow::model {
namespace {

constexpr absl::string_view kByteOrderMark = "\xEF\xBB\xBF";
// Longer integers may not fit 64 bits.
constexpr size_t kMostIntegerDigits = 18;

// Transformers writes "no limit" as an integer of 31 digits, which simdjson
// refuses. This makes a floating-point number of any such value of a member.
std::string WithLongIntegersAsReals(absl::string_view json) {
  std::string out;
  bool in_string = false;
  bool escaped = false;
  bool in_integer = false;
  size_t digits = 0;
  for (const char byte : json) {
    if (in_integer && byte >= '0' && byte <= '9') {
      ++digits;
    } else {
      const bool ends_value = byte == ',' || byte == '}';
      if (digits > kMostIntegerDigits && ends_value) out += ".0";
      digits = 0;
      in_integer = !in_string && byte == ':';
    }
    if (byte == '"' && !escaped) in_string = !in_string;
    escaped = byte == '\\' && !escaped;
    out += byte;
  }
  return out;
}

}  // namespace

Json Json::With(absl::string_view key, simdjson::dom::element element) const {
  Json value(file_, key);
  value.element_ = element;
  value.present_ = !element.is_null();
  return value;
}

Json Json::operator[](absl::string_view key) const {
  if (!present_) return {file_, key};
  if (!element_.is_object()) Mistyped("an object");
  simdjson::dom::element member;
  const std::string_view name(key.data(), key.size());
  if (element_[name].get(member) != simdjson::SUCCESS) return {file_, key};
  return With(key, member);
}

std::vector<Json> Json::Items() const {
  std::vector<Json> items;
  if (!present_) return items;
  simdjson::dom::array array;
  if (element_.get(array) != simdjson::SUCCESS) {
    Mistyped("a list");
    return items;
  }
  for (const simdjson::dom::element item : array) {
    items.push_back(With(key_, item));
  }
  return items;
}

void Json::ForEachMember(
    absl::FunctionRef<void(absl::string_view, const Json&)> visit) const {
  if (!present_) return;
  simdjson::dom::object object;
  if (element_.get(object) != simdjson::SUCCESS) {
    Mistyped("an object");
    return;
  }
  for (const simdjson::dom::key_value_pair member : object) {
    const absl::string_view key(member.key.data(), member.key.size());
    visit(key, With(key, member.value));
  }
}

absl::string_view Json::Text() const {
  std::string_view text;
  if (!present_ || element_.get(text) != simdjson::SUCCESS) {
    Mistyped("a string");
    return "";
  }
  return {text.data(), text.size()};
}

absl::string_view Json::Text(absl::string_view fallback) const {
  return present_ ? Text() : fallback;
}

bool Json::Flag(bool fallback) const {
  bool flag = fallback;
  if (present_ && element_.get(flag) != simdjson::SUCCESS) {
    Mistyped("true or false");
  }
  return flag;
}

double Json::Number() const {
  double number = 0;
  if (!present_ || element_.get(number) != simdjson::SUCCESS) {
    Mistyped("a number");
  }
  return number;
}

int32_t Json::Count() const {
  const double number = Number();
  if (number < 0 || number != std::floor(number)) {
    Mistyped("a whole number");
    return 0;
  }
  return static_cast<int32_t>(
      std::min<double>(number, std::numeric_limits<int32_t>::max()));
}

int32_t Json::Count(int32_t fallback) const {
  return present_ ? Count() : fallback;
}

void Json::Refuse(absl::string_view what) const {
  file_->Fail(absl::StrCat("Barrow cannot follow ", what));
}

void Json::Mistyped(absl::string_view expected) const {
  const std::string value = key_.empty() ? "the content" : Quoted(key_);
  file_->Fail(present_ ? absl::StrCat(value, " is not ", expected)
                       : absl::StrCat(value, " is missing"));
}

JsonFile::JsonFile(std::string name, absl::string_view bytes)
    : name_(std::move(name)), root_(this, "") {
  const std::string json = WithLongIntegersAsReals(MinifiedJson(bytes));
  simdjson::dom::element root;
  const simdjson::error_code error = parser_.parse(json).get(root);
  if (error == simdjson::SUCCESS) {
    root_ = root_.With("", root);
  } else {
    Fail("it is not valid JSON");
  }
}

void JsonFile::Fail(absl::string_view reason) {
  if (status_.ok()) status_ = Invalid("%s: %s", name_, reason);
}

std::string MinifiedJson(absl::string_view bytes) {
  absl::ConsumePrefix(&bytes, kByteOrderMark);
  std::string out(bytes.size() + simdjson::SIMDJSON_PADDING, '\0');
  size_t size = 0;
  const simdjson::error_code error =
      simdjson::minify(bytes.data(), bytes.size(), out.data(), size);
  if (error != simdjson::SUCCESS) return std::string(bytes);
  out.resize(size);
  return out;
}

}  // namespace barrow::model
