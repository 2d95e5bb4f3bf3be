#ifndef BARROW_INDEX_SEGMENT_ATTRIBUTES_H_
#define BARROW_INDEX_SEGMENT_ATTRIBUTES_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/segment/bitmap.h"
#include "index/segment/image.h"
#include "index/segment/instant.h"
#include "index/segment/string_table.h"

namespace barrow {

// A scalar as filters see it; std::monostate is null. A long double holds every
// 64-bit integer and every double exactly.
using AttributeValue =
    std::variant<std::monostate, bool, long double, absl::string_view, Instant>;

// The titles and metadata of one segment's records, in columns. A view of the
// segment's image.
//
// A field's column has a cell for each of its scalars, in order of record, so
// an array is several cells of one record. A string that is an ISO 8601 time
// has a second cell, with its instant. Names form a tree that is cut at their
// dots: "author.name" is the child "name" of "author". So no name is stored
// twice, however many values or inner fields it has.
class AttributeColumns {
 public:
  class Builder;
  using Field = uint32_t;
  // The parent of all top-level fields.
  static constexpr Field kRoot = UINT32_MAX;

  struct Cell {
    // NOLINTNEXTLINE(performance-enum-size): a stored cell has no padding.
    enum Type : uint32_t {
      kNull,
      kBool,
      kInteger,
      kDouble,
      // For these, the payload is the number of their bytes in the dictionary.
      kLongDouble,
      kString,
      kInstant
    };
    bool operator==(const Cell&) const = default;

    uint32_t record;
    Type type;
    uint64_t payload;
  };

  AttributeColumns() = default;
  explicit AttributeColumns(Image::Reader& reader);

  // Nothing if no record has the field, or any field inside it.
  std::optional<Field> Find(absl::string_view name) const;
  // The records in which the field is there and is not null.
  Bitmap RecordsWithValue(absl::string_view name) const;
  std::span<const Cell> column(Field field) const {
    return cells_.subspan(ends_[field], ends_[field + 1] - ends_[field]);
  }
  AttributeValue ValueOf(const Cell& cell) const;
  // The records in which that field, or one around it, is an array.
  Bitmap RecordsWithArray(absl::string_view name) const;

 private:
  StringTable fields_;  // Each is its parent's number, then its own name.
  StringTable dictionary_;
  std::span<const uint64_t> ends_;  // Of each column. Starts with 0.
  std::span<const Cell> cells_;
};

// Records must be added in ascending order.
class AttributeColumns::Builder {
 public:
  // In the `renumbering` of Copy(), for a record that is left out.
  static constexpr uint32_t kDropped = UINT32_MAX;

  // The field `name` inside `parent`. The name may have dots.
  Field FieldOf(Field parent, absl::string_view name);
  void Add(uint32_t record, Field field, const AttributeValue& value);
  // Notes that the field is an array, which its cells cannot show.
  void MarkArray(uint32_t record, Field field);
  // Adds the cells of each record r of `source`, as renumbering[r].
  void Copy(const AttributeColumns& source,
            std::span<const uint32_t> renumbering);

  size_t bytes() const;
  // Leaves the builder unusable.
  void MoveTo(Image::Builder& image);

 private:
  Field Child(Field parent, absl::string_view name);
  Cell NumberCell(uint32_t record, long double number);
  void Append(Field field, const Cell& cell);

  StringTable::Builder fields_;
  StringTable::Builder dictionary_;
  std::vector<std::vector<Cell>> columns_;
  size_t cells_ = 0;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_ATTRIBUTES_H_
