#include "client/formats/repeated_ids.h"

#include <algorithm>
#include <functional>

#include "absl/strings/str_format.h"
#include "base/text.h"

namespace barrow {
namespace {

// Enough to show a pattern, and few enough to leave other warnings in view.
constexpr size_t kExamples = 10;
// Stands for every place past the first four billion lines.
constexpr uint32_t kFarPosition = UINT32_MAX;

}  // namespace

void RepeatedIds::Add(const std::string& id, const Place& place) {
  const uint64_t hash = std::hash<std::string>()(id);
  const IdHash key(static_cast<uint32_t>(hash >> 32),
                   static_cast<uint32_t>(hash));
  const auto [first, is_new] =
      first_positions_[hash % kTables].emplace(key, PositionOf(place));
  if (is_new) return;
  ++repeats_;
  if (WantsExample(id)) {
    examples_.push_back({id, PlaceAt(first->second), place.ToString()});
  }
}

bool RepeatedIds::WantsExample(const std::string& id) const {
  if (examples_.size() == kExamples) return false;
  return std::ranges::find(examples_, id, &Example::id) == examples_.end();
}

RepeatedIds::Position RepeatedIds::PositionOf(const Place& place) {
  if (unused_position_ >= kFarPosition) return kFarPosition;
  if (files_.empty() || NameOf(files_.size() - 1) != place.file) {
    names_ += place.file;
    files_.push_back({static_cast<Position>(unused_position_), names_.size()});
  }
  const int64_t position =
      std::min<int64_t>(files_.back().start + place.line, kFarPosition);
  unused_position_ = std::max(unused_position_, position + 1);
  return static_cast<Position>(position);
}

std::string RepeatedIds::PlaceAt(Position position) const {
  if (position == kFarPosition) return "an earlier line";
  const auto next_file =
      std::ranges::upper_bound(files_, position, {}, &File::start);
  const size_t file = next_file - files_.begin() - 1;
  const Place place{std::string(NameOf(file)), position - files_[file].start};
  return place.ToString();
}

absl::string_view RepeatedIds::NameOf(size_t file) const {
  const size_t begin = file == 0 ? 0 : files_[file - 1].name_end;
  return absl::string_view(names_).substr(begin, files_[file].name_end - begin);
}

std::vector<std::string> RepeatedIds::Warnings() const {
  if (repeats_ == 0) return {};
  std::vector<std::string> lines = {absl::StrFormat(
      "%s repeated an id within this load; the last with each id is kept",
      Counted(repeats_, "record"))};
  for (const Example& example : examples_) {
    lines.push_back(absl::StrFormat("%s and %s share the id %s",
                                    example.first_place, example.second_place,
                                    Quoted(example.id, kQuotedPathBytes)));
  }
  return lines;
}

}  // namespace barrow
