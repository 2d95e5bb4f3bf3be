// The table is the size of a trie in bytes, the trie, and the replacements,
// each of which ends with a NUL. The trie is a double array in the layout of
// darts-clone: a node's child for a byte lies at the node's position, XOR its
// offset, XOR that byte, and is real if its label is that byte. A key that ends
// at a node has the start of its replacement in the child for the byte 0.

#include "index/encode/model/character_map.h"

#include <unicode/brkiter.h>
#include <unicode/utext.h>

#include <cstring>
#include <memory>
#include <new>

#include "absl/strings/escaping.h"
#include "base/text.h"
#include "base/unicode.h"

namespace barrow::model {
namespace {

constexpr uint32_t kValueBit = uint32_t{1} << 31;
constexpr uint32_t kLabelBits = kValueBit | 0xFF;
constexpr uint32_t kEndsKeyBit = 1 << 8;
constexpr uint32_t kWideOffsetBit = 1 << 9;
constexpr int kOffsetShift = 10;
constexpr int kWideOffsetShift = 8;

// Hugging Face looks a grapheme cluster up as a whole only if it is shorter.
constexpr size_t kLongClusterBytes = 6;

uint32_t OffsetOf(uint32_t unit) {
  const uint32_t offset = unit >> kOffsetShift;
  return (unit & kWideOffsetBit) != 0 ? offset << kWideOffsetShift : offset;
}

}  // namespace

std::optional<CharacterMap> CharacterMap::FromBase64(
    absl::string_view encoded) {
  std::string bytes;
  uint32_t trie_bytes = 0;
  if (!absl::Base64Unescape(encoded, &bytes)) return std::nullopt;
  if (bytes.size() < sizeof(trie_bytes)) return std::nullopt;
  std::memcpy(&trie_bytes, bytes.data(), sizeof(trie_bytes));
  bytes.erase(0, sizeof(trie_bytes));
  if (trie_bytes == 0 || trie_bytes > bytes.size() ||
      trie_bytes % sizeof(uint32_t) != 0) {
    return std::nullopt;
  }
  CharacterMap map;
  map.trie_.resize(trie_bytes / sizeof(uint32_t));
  std::memcpy(map.trie_.data(), bytes.data(), trie_bytes);
  map.replacements_ = bytes.substr(trie_bytes);
  if (!IsUtf8(map.replacements_)) return std::nullopt;
  return map;
}

// A unit beyond the end matches no label, and starts no replacement.
uint32_t CharacterMap::UnitAt(size_t position) const {
  return position < trie_.size() ? trie_[position] : UINT32_MAX;
}

std::optional<absl::string_view> CharacterMap::Find(
    absl::string_view key) const {
  size_t position = OffsetOf(UnitAt(0));
  for (const char character : key) {
    const auto byte = static_cast<uint8_t>(character);
    position ^= byte;
    const uint32_t unit = UnitAt(position);
    if (byte == 0 || (unit & kLabelBits) != byte) break;
    position ^= OffsetOf(unit);
    if ((unit & kEndsKeyBit) == 0) continue;
    const size_t start = UnitAt(position) & ~kValueBit;
    if (start >= replacements_.size()) break;
    return absl::string_view(replacements_.c_str() + start);
  }
  return std::nullopt;
}

void CharacterMap::AppendCluster(absl::string_view cluster,
                                 std::string& out) const {
  if (cluster.size() < kLongClusterBytes) {
    if (const std::optional<absl::string_view> whole = Find(cluster)) {
      out.append(whole->data(), whole->size());
      return;
    }
  }
  while (!cluster.empty()) {
    const absl::string_view character =
        cluster.substr(0, analysis::CharacterAt(cluster, 0).bytes);
    const absl::string_view replacement = Find(character).value_or(character);
    out.append(replacement.data(), replacement.size());
    cluster.remove_prefix(character.size());
  }
}

std::string CharacterMap::Apply(absl::string_view text) const {
  UErrorCode error = U_ZERO_ERROR;
  const icu::LocalUTextPointer source(utext_openUTF8(
      nullptr, text.data(), static_cast<int64_t>(text.size()), &error));
  const std::unique_ptr<icu::BreakIterator> clusters(
      icu::BreakIterator::createCharacterInstance(icu::Locale::getRoot(),
                                                  error));
  if (clusters != nullptr) clusters->setText(source.getAlias(), error);
  // The rules are linked into ICU, so only memory can be lacking.
  if (U_FAILURE(error) != 0) throw std::bad_alloc();

  std::string out;
  int32_t start = 0;
  for (int32_t end = clusters->next(); end != icu::BreakIterator::DONE;
       end = clusters->next()) {
    AppendCluster(text.substr(start, end - start), out);
    start = end;
  }
  return out;
}

}  // namespace barrow::model
