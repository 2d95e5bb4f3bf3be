#include "server/store/store_reader.h"

#include <zlib.h>

#include <algorithm>
#include <cstring>

#include "base/status.h"
#include "base/text.h"
#include "server/store/keys.h"

namespace barrow {
namespace {

absl::Status Missing(absl::string_view key) {
  return Damaged("stored data is damaged: the entry %s is missing",
                 Quoted(key));
}

template <typename Message>
absl::Status ScanMessages(
    const Database::View& view, const char* prefix, const std::string& from_key,
    absl::FunctionRef<absl::StatusOr<bool>(Message&)> visit) {
  Message message;
  return view.Scan(prefix, from_key,
                   [&](absl::string_view key,
                       absl::string_view bytes) -> absl::StatusOr<bool> {
                     RETURN_IF_ERROR(ParseEntry(key, bytes, message));
                     return visit(message);
                   });
}

}  // namespace

uint32_t Crc32(absl::string_view bytes, uint32_t before) {
  // For a null pointer, zlib returns its initial value.
  if (bytes.empty()) return before;
  return crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()),
                 bytes.size());
}

absl::Status ParseEntry(absl::string_view key, absl::string_view bytes,
                        google::protobuf::MessageLite& message) {
  if (message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return absl::OkStatus();
  return Damaged("stored data is damaged: the entry %s does not parse",
                 Quoted(key));
}

StoreReader StoreReader::With(Entries borrowed) const {
  if (borrowed_ != nullptr)
    borrowed.insert(borrowed_->begin(), borrowed_->end());
  StoreReader reader(view_);
  reader.borrowed_ = std::make_shared<const Entries>(std::move(borrowed));
  return reader;
}

template <typename Message>
absl::StatusOr<std::optional<Message>> StoreReader::FindMessage(
    absl::string_view key) const {
  std::optional<std::string> bytes;
  if (borrowed_ != nullptr && borrowed_->contains(key)) {
    bytes = borrowed_->at(key);
  } else {
    ASSIGN_OR_RETURN(bytes, view_->Get(key));
  }
  std::optional<Message> message;
  if (bytes.has_value())
    RETURN_IF_ERROR(ParseEntry(key, *bytes, message.emplace()));
  return message;
}

template <typename Message>
absl::StatusOr<Message> StoreReader::GetMessage(absl::string_view key) const {
  ASSIGN_OR_RETURN(std::optional<Message> message, FindMessage<Message>(key));
  if (!message.has_value()) return Missing(key);
  return *std::move(message);
}

absl::StatusOr<stored::Definition> StoreReader::GetDefinition() const {
  return GetMessage<stored::Definition>(keys::kDefinition);
}

absl::StatusOr<stored::Head> StoreReader::GetHead() const {
  return GetMessage<stored::Head>(keys::kHead);
}

absl::StatusOr<v1::Record> StoreReader::GetRecord(absl::string_view id) const {
  return GetMessage<v1::Record>(keys::Record(id));
}

absl::StatusOr<stored::Bag> StoreReader::GetBag(absl::string_view id) const {
  return GetMessage<stored::Bag>(keys::Bag(id));
}

absl::StatusOr<std::optional<stored::Bag>> StoreReader::FindBag(
    absl::string_view id) const {
  return FindMessage<stored::Bag>(keys::Bag(id));
}

absl::StatusOr<std::optional<v1::Origin>> StoreReader::FindOrigin(
    absl::string_view id) const {
  return FindMessage<v1::Origin>(keys::Origin(id));
}

absl::StatusOr<std::optional<uint64_t>> StoreReader::FindCopiedDigest(
    absl::string_view id) const {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   view_->Get(keys::Copied(id)));
  if (!bytes.has_value()) return std::nullopt;
  uint64_t digest = 0;
  if (bytes->size() != sizeof(digest))
    return Damaged("stored data is damaged: the digest of %s", Quoted(id));
  std::memcpy(&digest, bytes->data(), sizeof(digest));
  return digest;
}

absl::StatusOr<stored::GenerationChunk> StoreReader::GetChunk(
    const stored::Generation& generation, int number) const {
  const std::string key = keys::Chunk(generation.number(), number);
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes, view_->Get(key));
  if (!bytes.has_value()) return Missing(key);
  if (Crc32(*bytes) != generation.checksums(number))
    return Damaged("stored data is damaged: generation %d fails its checksum",
                   generation.number());
  stored::GenerationChunk chunk;
  RETURN_IF_ERROR(ParseEntry(key, *bytes, chunk));
  return chunk;
}

absl::StatusOr<std::vector<float>> StoreReader::GetEmbedding(
    absl::string_view word) const {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   view_->Get(keys::Embedding(word)));
  std::vector<float> vector(bytes.has_value() ? bytes->size() / sizeof(float)
                                              : 0);
  if (!vector.empty())
    std::memcpy(vector.data(), bytes->data(), vector.size() * sizeof(float));
  return vector;
}

absl::StatusOr<std::optional<stored::Checkpoint>> StoreReader::FindCheckpoint()
    const {
  return FindMessage<stored::Checkpoint>(keys::kCheckpoint);
}

absl::StatusOr<bool> StoreReader::HasJournal() const {
  bool found = false;
  RETURN_IF_ERROR(view_->Scan(keys::kJournal, "",
                              [&](absl::string_view, absl::string_view) {
                                found = true;
                                return false;
                              }));
  return found;
}

absl::StatusOr<std::vector<std::string>> StoreReader::ReadJournal(
    uint64_t after, uint64_t last) const {
  std::vector<std::string> ids;
  uint64_t expected = after + 1;
  stored::JournalEntry entry;
  const auto read = [&](absl::string_view key,
                        absl::string_view bytes) -> absl::StatusOr<bool> {
    if (keys::NumberIn(key) != expected) return false;
    RETURN_IF_ERROR(ParseEntry(key, bytes, entry));
    ids.insert(ids.end(), entry.ids().begin(), entry.ids().end());
    ++expected;
    return true;
  };
  RETURN_IF_ERROR(view_->Scan(keys::kJournal, keys::Journal(expected), read));
  // RocksDB passes over a zeroed stretch of its log that starts between
  // records.
  if (expected != last + 1)
    return Damaged("stored data is damaged: write %d is missing from the log",
                   expected);
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  return ids;
}

absl::Status StoreReader::ScanTerms(
    uint32_t from,
    absl::FunctionRef<void(uint32_t, absl::string_view)> visit) const {
  return view_->Scan(keys::kTerms, keys::Term(from),
                     [&](absl::string_view key, absl::string_view spelling) {
                       visit(keys::NumberIn(key), spelling);
                       return true;
                     });
}

absl::Status StoreReader::ScanBags(absl::string_view from,
                                   absl::FunctionRef<absl::StatusOr<bool>(
                                       absl::string_view, absl::string_view)>
                                       visit) const {
  return view_->Scan(keys::kBags, keys::Bag(from),
                     [&](absl::string_view key, absl::string_view bytes) {
                       return visit(key.substr(1), bytes);
                     });
}

absl::Status StoreReader::ScanRecords(
    absl::string_view from,
    absl::FunctionRef<absl::StatusOr<bool>(v1::Record&)> visit) const {
  return ScanMessages(*view_, keys::kRecords, keys::Record(from), visit);
}

absl::Status StoreReader::ScanOrigins(
    absl::string_view from,
    absl::FunctionRef<absl::StatusOr<bool>(v1::Origin&)> visit) const {
  return ScanMessages(*view_, keys::kOrigins, keys::Origin(from), visit);
}

absl::Status StoreReader::ScanSyncedFiles(
    absl::string_view from,
    absl::FunctionRef<absl::StatusOr<bool>(v1::SyncedFile&)> visit) const {
  return ScanMessages(*view_, keys::kSyncedFiles, keys::SyncedFile(from),
                      visit);
}

}  // namespace barrow
