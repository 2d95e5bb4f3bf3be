#ifndef BARROW_CLIENT_FORMATS_REPEATED_IDS_H_
#define BARROW_CLIENT_FORMATS_REPEATED_IDS_H_

#include <array>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "client/formats/reading.h"

namespace barrow {

// Finds the ids that occur more than once in a load, and where.
//
// A load may have millions of records, so neither ids nor places are kept. An
// id is known by a 64-bit hash; among ten million ids, one load in 300,000 has
// a collision, which costs only a needless warning. A place is known by its
// position: its line, if all files so far were joined into one. That makes 15
// to 30 bytes for each id, and each file's name once.
class RepeatedIds {
 public:
  void Add(const std::string& id, const Place& place);

  // The count, then a line for each of a few examples. Empty if no id repeats.
  std::vector<std::string> Warnings() const;

 private:
  // In two halves, so that it packs with a position into 12 bytes.
  using IdHash = std::pair<uint32_t, uint32_t>;
  using Position = uint32_t;

  struct File {
    Position start;   // The position of its line 0.
    size_t name_end;  // In `names_`, where the previous file's name precedes.
  };

  struct Example {
    std::string id;
    std::string first_place;
    std::string second_place;
  };

  // A table holds its entries twice while it grows, so there are many small
  // ones.
  static constexpr size_t kTables = 64;

  Position PositionOf(const Place& place);
  std::string PlaceAt(Position position) const;
  absl::string_view NameOf(size_t file) const;
  bool WantsExample(const std::string& id) const;

  std::array<absl::flat_hash_map<IdHash, Position>, kTables> first_positions_;
  std::vector<File> files_;
  std::string names_;
  int64_t unused_position_ = 0;
  int64_t repeats_ = 0;
  std::vector<Example> examples_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_REPEATED_IDS_H_
