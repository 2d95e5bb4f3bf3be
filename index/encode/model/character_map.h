#ifndef BARROW_INDEX_ENCODE_MODEL_CHARACTER_MAP_H_
#define BARROW_INDEX_ENCODE_MODEL_CHARACTER_MAP_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace barrow::model {

// SentencePiece's "precompiled" normalisation: a table of replacements.
class CharacterMap {
 public:
  // Takes the table as tokenizer.json has it. Absent if it is malformed.
  static std::optional<CharacterMap> FromBase64(absl::string_view encoded);

  std::string Apply(absl::string_view text) const;

 private:
  uint32_t UnitAt(size_t position) const;
  // The replacement for the shortest prefix of `key` that has one.
  std::optional<absl::string_view> Find(absl::string_view key) const;
  void AppendCluster(absl::string_view cluster, std::string& out) const;

  std::vector<uint32_t> trie_;
  std::string replacements_;
};

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_CHARACTER_MAP_H_
