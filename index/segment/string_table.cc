#include "index/segment/string_table.h"

#include <utility>

namespace barrow {
namespace {

constexpr uint32_t kEmptySlot = UINT32_MAX;
// The number of slots is a power of two, and at least twice that of strings.
constexpr size_t kFewestSlots = 2;

}  // namespace

StringTable::StringTable(Image::Reader& reader) {
  text_ = reader.Next<char>();
  ends_ = reader.Next<uint64_t>();
  slots_ = reader.Next<uint32_t>();
}

size_t StringTable::SlotOf(absl::string_view text) const {
  const size_t mask = slots_.size() - 1;
  size_t slot = StableHash(text) & mask;
  while (slots_[slot] != kEmptySlot && (*this)[slots_[slot]] != text)
    slot = (slot + 1) & mask;
  return slot;
}

std::optional<uint32_t> StringTable::Find(absl::string_view text) const {
  const uint32_t number = slots_[SlotOf(text)];
  if (number == kEmptySlot) return std::nullopt;
  return number;
}

StringTable::Builder::Builder() : slots_(kFewestSlots, kEmptySlot) {}

StringTable StringTable::Builder::View() const {
  StringTable view;
  view.text_ = text_;
  view.ends_ = ends_;
  view.slots_ = slots_;
  return view;
}

uint32_t StringTable::Builder::Intern(absl::string_view text) {
  const size_t slot = View().SlotOf(text);
  if (slots_[slot] != kEmptySlot) return slots_[slot];
  const uint32_t number = size();
  text_.insert(text_.end(), text.begin(), text.end());
  ends_.push_back(text_.size());
  slots_[slot] = number;
  if (2 * size_t{size()} > slots_.size()) Rehash(2 * slots_.size());
  return number;
}

void StringTable::Builder::Rehash(size_t slots) {
  slots_.assign(slots, kEmptySlot);
  const StringTable view = View();
  for (uint32_t number = 0; number < view.size(); ++number)
    slots_[view.SlotOf(view[number])] = number;
}

size_t StringTable::Builder::bytes() const {
  return text_.size() + ends_.size() * sizeof(uint64_t) +
         slots_.size() * sizeof(uint32_t);
}

void StringTable::Builder::MoveTo(Image::Builder& image) {
  image.Add(std::move(text_));
  image.Add(std::move(ends_));
  image.Add(std::move(slots_));
}

}  // namespace barrow
