#ifndef BARROW_SERVER_STORE_KEYS_H_
#define BARROW_SERVER_STORE_KEYS_H_

#include <cstdint>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

// The keys of a collection's database. docs/storage.md has their values.

namespace barrow::keys {

inline constexpr char kCheckpoint[] = "c";
inline constexpr char kDefinition[] = "d";
inline constexpr char kHead[] = "h";
inline constexpr char kHolding[] = "n";

inline constexpr char kBags[] = "b";
inline constexpr char kEmbeddings[] = "e";
inline constexpr char kSyncedFiles[] = "f";
inline constexpr char kChunks[] = "g";
inline constexpr char kJournal[] = "j";
inline constexpr char kCopied[] = "k";
inline constexpr char kOrigins[] = "o";
inline constexpr char kRecords[] = "r";
inline constexpr char kTerms[] = "t";

// Big-endian, so that keys sort as their numbers do.
template <typename Number>
std::string Ordered(Number number) {
  std::string key;
  for (int shift = 8 * (sizeof(Number) - 1); shift >= 0; shift -= 8)
    key += static_cast<char>(number >> shift);
  return key;
}

// The number that follows a key's first byte.
inline uint64_t NumberIn(absl::string_view key) {
  uint64_t number = 0;
  for (const unsigned char byte : key.substr(1)) number = number << 8 | byte;
  return number;
}

inline std::string Bag(absl::string_view id) { return absl::StrCat(kBags, id); }
inline std::string Record(absl::string_view id) {
  return absl::StrCat(kRecords, id);
}
inline std::string Embedding(absl::string_view word) {
  return absl::StrCat(kEmbeddings, word);
}
inline std::string SyncedFile(absl::string_view path) {
  return absl::StrCat(kSyncedFiles, path);
}
inline std::string Origin(absl::string_view id) {
  return absl::StrCat(kOrigins, id);
}
inline std::string Copied(absl::string_view id) {
  return absl::StrCat(kCopied, id);
}
inline std::string Term(uint32_t term) { return kTerms + Ordered(term); }
inline std::string Chunk(int64_t generation, int32_t number) {
  return kChunks + Ordered(generation) + Ordered(number);
}
inline std::string Journal(uint64_t sequence) {
  return kJournal + Ordered(sequence);
}

// Whether the key speaks of this machine's files, and so is in no backup.
inline bool IsLocal(absl::string_view key) {
  return key == kCheckpoint || key == kHolding ||
         absl::StartsWith(key, kJournal);
}

}  // namespace barrow::keys

#endif  // BARROW_SERVER_STORE_KEYS_H_
