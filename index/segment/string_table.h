#ifndef BARROW_INDEX_SEGMENT_STRING_TABLE_H_
#define BARROW_INDEX_SEGMENT_STRING_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/segment/image.h"

namespace barrow {

// Distinct strings, numbered from 0, as sections of an image: their text end to
// end, where each ends, and a hash table with linear probing whose slots hold
// numbers. A view of its image.
class StringTable {
 public:
  class Builder;

  StringTable() = default;
  explicit StringTable(Image::Reader& reader);

  uint32_t size() const { return static_cast<uint32_t>(ends_.size() - 1); }
  absl::string_view operator[](uint32_t number) const {
    return {text_.data() + ends_[number], ends_[number + 1] - ends_[number]};
  }
  std::optional<uint32_t> Find(absl::string_view text) const;

 private:
  // The slot that holds `text`, or else the empty one where it belongs.
  size_t SlotOf(absl::string_view text) const;

  std::span<const char> text_;
  std::span<const uint64_t> ends_;  // Starts with 0.
  std::span<const uint32_t> slots_;
};

class StringTable::Builder {
 public:
  Builder();

  // The string's number, which is the next one if the string is new.
  uint32_t Intern(absl::string_view text);

  uint32_t size() const { return View().size(); }
  size_t bytes() const;
  // Leaves the builder unusable.
  void MoveTo(Image::Builder& image);

 private:
  StringTable View() const;
  void Rehash(size_t slots);

  std::vector<char> text_;
  std::vector<uint64_t> ends_ = {0};
  std::vector<uint32_t> slots_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_STRING_TABLE_H_
