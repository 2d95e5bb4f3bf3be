#include "index/segment/attributes.h"

#include <cstdint>
#include <cstring>
#include <limits>

namespace barrow {
namespace {

static_assert(std::numeric_limits<long double>::digits >= 64);

template <typename T>
void Put(const T& value, std::string& packed) {
  packed.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

void PutText(absl::string_view text, std::string& packed) {
  Put(static_cast<uint32_t>(text.size()), packed);
  packed.append(text.data(), text.size());
}

template <typename T>
T Take(const char*& cursor) {
  T value;
  std::memcpy(&value, cursor, sizeof(value));
  cursor += sizeof(value);
  return value;
}

absl::string_view TakeText(const char*& cursor) {
  const auto size = Take<uint32_t>(cursor);
  cursor += size;
  return {cursor - size, size};
}

}  // namespace

void AppendAttribute(absl::string_view name, const AttributeValue& value,
                     std::string& packed) {
  PutText(name, packed);
  if (const auto* text = std::get_if<absl::string_view>(&value)) {
    packed += 's';
    PutText(*text, packed);
  } else if (const auto* number = std::get_if<long double>(&value)) {
    packed += 'n';
    Put(*number, packed);
  } else {
    packed += std::get<bool>(value) ? 't' : 'f';
  }
}

void ForEachAttribute(
    absl::string_view packed,
    absl::FunctionRef<void(absl::string_view, const AttributeValue&)> visit) {
  for (const char* cursor = packed.begin(); cursor != packed.end();) {
    const absl::string_view name = TakeText(cursor);
    const char type = *cursor++;
    if (type == 's') {
      visit(name, TakeText(cursor));
    } else if (type == 'n') {
      visit(name, Take<long double>(cursor));
    } else {
      visit(name, type == 't');
    }
  }
}

}  // namespace barrow
