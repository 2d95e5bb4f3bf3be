#include "index/segment/attributes.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace barrow {
namespace {

static_assert(std::numeric_limits<long double>::digits >= 64);

using Cell = AttributeColumns::Cell;
using Field = AttributeColumns::Field;

// An array has an inner field of this name. No user's has, as it is not UTF-8.
constexpr absl::string_view kArrayMark = "\xff";

template <typename T>
absl::string_view BytesOf(const T& value) {
  return {reinterpret_cast<const char*>(&value), sizeof(value)};
}

template <typename T>
T FromBytes(absl::string_view bytes) {
  T value;
  std::memcpy(&value, bytes.data(), sizeof(value));
  return value;
}

std::string FieldKey(Field parent, absl::string_view name) {
  return absl::StrCat(BytesOf(parent), name);
}

bool InDictionary(const Cell& cell) { return cell.type >= Cell::kLongDouble; }

}  // namespace

AttributeColumns::AttributeColumns(Image::Reader& reader) {
  fields_ = StringTable(reader);
  dictionary_ = StringTable(reader);
  ends_ = reader.Next<uint64_t>();
  cells_ = reader.Next<Cell>();
}

std::optional<Field> AttributeColumns::Find(absl::string_view name) const {
  std::optional<Field> field = kRoot;
  for (const absl::string_view part : absl::StrSplit(name, '.')) {
    field = fields_.Find(FieldKey(*field, part));
    if (!field.has_value()) break;
  }
  return field;
}

Bitmap AttributeColumns::RecordsWithValue(absl::string_view name) const {
  Bitmap records;
  const std::optional<Field> outer = Find(name);
  if (!outer.has_value()) return records;
  for (const Cell& cell : column(*outer)) {
    if (cell.type != Cell::kNull) records.add(cell.record);
  }
  // Any cell of an inner field shows an object or an array. A field's number is
  // above its parent's.
  std::vector<bool> is_inside(fields_.size());
  is_inside[*outer] = true;
  for (Field field = *outer + 1; field < fields_.size(); ++field) {
    const auto parent = FromBytes<Field>(fields_[field]);
    if (parent == kRoot || !is_inside[parent]) continue;
    is_inside[field] = true;
    for (const Cell& cell : column(field)) records.add(cell.record);
  }
  return records;
}

AttributeValue AttributeColumns::ValueOf(const Cell& cell) const {
  const auto entry = static_cast<uint32_t>(cell.payload);
  switch (cell.type) {
    case Cell::kBool:
      return cell.payload != 0;
    case Cell::kInteger:
      return static_cast<long double>(std::bit_cast<int64_t>(cell.payload));
    case Cell::kDouble:
      return static_cast<long double>(std::bit_cast<double>(cell.payload));
    case Cell::kLongDouble:
      return FromBytes<long double>(dictionary_[entry]);
    case Cell::kString:
      return dictionary_[entry];
    case Cell::kInstant:
      return FromBytes<Instant>(dictionary_[entry]);
    default:
      return std::monostate();
  }
}

Bitmap AttributeColumns::RecordsWithArray(absl::string_view name) const {
  Bitmap records;
  std::optional<Field> field = kRoot;
  for (const absl::string_view part : absl::StrSplit(name, '.')) {
    field = fields_.Find(FieldKey(*field, part));
    if (!field.has_value()) break;
    const auto marks = fields_.Find(FieldKey(*field, kArrayMark));
    if (!marks.has_value()) continue;
    for (const Cell& mark : column(*marks)) records.add(mark.record);
  }
  return records;
}

Field AttributeColumns::Builder::Child(Field parent, absl::string_view name) {
  const Field child = fields_.Intern(FieldKey(parent, name));
  if (child == columns_.size()) columns_.emplace_back();
  return child;
}

Field AttributeColumns::Builder::FieldOf(Field parent, absl::string_view name) {
  Field field = parent;
  for (const absl::string_view part : absl::StrSplit(name, '.'))
    field = Child(field, part);
  return field;
}

Cell AttributeColumns::Builder::NumberCell(uint32_t record,
                                           long double number) {
  constexpr long double kInt64End = 0x1p63L;
  if (std::abs(number) < kInt64End) {
    const auto integer = static_cast<int64_t>(number);
    if (integer == number)
      return {record, Cell::kInteger, std::bit_cast<uint64_t>(integer)};
    const auto narrow = static_cast<double>(number);
    if (narrow == number)
      return {record, Cell::kDouble, std::bit_cast<uint64_t>(narrow)};
  }
  return {record, Cell::kLongDouble, dictionary_.Intern(BytesOf(number))};
}

void AttributeColumns::Builder::Add(uint32_t record, Field field,
                                    const AttributeValue& value) {
  if (const auto* text = std::get_if<absl::string_view>(&value)) {
    Append(field, {record, Cell::kString, dictionary_.Intern(*text)});
    if (const std::optional<Instant> instant = ParseInstant(*text))
      Add(record, field, *instant);
  } else if (const auto* instant = std::get_if<Instant>(&value)) {
    Append(field,
           {record, Cell::kInstant, dictionary_.Intern(BytesOf(*instant))});
  } else if (const auto* number = std::get_if<long double>(&value)) {
    Append(field, NumberCell(record, *number));
  } else if (const auto* flag = std::get_if<bool>(&value)) {
    Append(field, {record, Cell::kBool, static_cast<uint64_t>(*flag)});
  } else {
    Append(field, {record, Cell::kNull, 0});
  }
}

void AttributeColumns::Builder::MarkArray(uint32_t record, Field field) {
  Append(Child(field, kArrayMark), {record, Cell::kNull, 0});
}

void AttributeColumns::Builder::Append(Field field, const Cell& cell) {
  std::vector<Cell>& column = columns_[field];
  // A filter asks only whether some element matches.
  if (!column.empty() && column.back() == cell) return;
  column.push_back(cell);
  ++cells_;
}

void AttributeColumns::Builder::Copy(const AttributeColumns& source,
                                     std::span<const uint32_t> renumbering) {
  const auto is_kept = [&](const Cell& cell) {
    return renumbering[cell.record] != kDropped;
  };
  const auto parent_of = [&](Field field) {
    return FromBytes<Field>(source.fields_[field]);
  };
  // A field's number is above its parent's.
  const Field count = source.fields_.size();
  std::vector<bool> needed(count);
  for (Field field = count; field-- > 0;) {
    if (std::ranges::any_of(source.column(field), is_kept))
      needed[field] = true;
    if (needed[field] && parent_of(field) != kRoot)
      needed[parent_of(field)] = true;
  }
  std::vector<Field> copies(count);
  for (Field field = 0; field < count; ++field) {
    if (!needed[field]) continue;
    const Field parent = parent_of(field);
    copies[field] = Child(parent == kRoot ? kRoot : copies[parent],
                          source.fields_[field].substr(sizeof(Field)));
    for (Cell cell : source.column(field)) {
      if (!is_kept(cell)) continue;
      cell.record = renumbering[cell.record];
      if (InDictionary(cell)) {
        const auto entry = static_cast<uint32_t>(cell.payload);
        cell.payload = dictionary_.Intern(source.dictionary_[entry]);
      }
      Append(copies[field], cell);
    }
  }
}

size_t AttributeColumns::Builder::bytes() const {
  return fields_.bytes() + dictionary_.bytes() +
         columns_.size() * sizeof(uint64_t) + cells_ * sizeof(Cell);
}

void AttributeColumns::Builder::MoveTo(Image::Builder& image) {
  std::vector<uint64_t> ends = {0};
  std::vector<Cell> cells;
  cells.reserve(cells_);
  for (const std::vector<Cell>& column : columns_) {
    cells.insert(cells.end(), column.begin(), column.end());
    ends.push_back(cells.size());
  }
  fields_.MoveTo(image);
  dictionary_.MoveTo(image);
  image.Add(std::move(ends));
  image.Add(std::move(cells));
}

}  // namespace barrow
