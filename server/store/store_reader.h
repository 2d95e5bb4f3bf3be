#ifndef BARROW_SERVER_STORE_STORE_READER_H_
#define BARROW_SERVER_STORE_STORE_READER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/store/database.h"
#include "server/store/stored.pb.h"

namespace barrow {

uint32_t Crc32(absl::string_view bytes, uint32_t before = 0);

// Fails with DATA_LOSS, naming `key`, if its value `bytes` does not parse.
absl::Status ParseEntry(absl::string_view key, absl::string_view bytes,
                        google::protobuf::MessageLite& message);

// A collection's stored data at one moment. Anything that does not parse, or
// that should be there and is not, is DATA_LOSS. No visitor may use a reader.
// Thread-safe.
class StoreReader {
 public:
  explicit StoreReader(std::shared_ptr<const Database::View> view)
      : view_(std::move(view)) {}

  // A reader that also finds these records and bags, by id. No scan sees them.
  using Entries = absl::flat_hash_map<std::string, std::string>;
  StoreReader With(Entries borrowed) const;

  absl::StatusOr<stored::Definition> GetDefinition() const;
  absl::StatusOr<stored::Head> GetHead() const;
  absl::StatusOr<stored::GenerationChunk> GetChunk(
      const stored::Generation& generation, int number) const;
  absl::StatusOr<v1::Record> GetRecord(absl::string_view id) const;
  absl::StatusOr<stored::Bag> GetBag(absl::string_view id) const;
  absl::StatusOr<std::optional<stored::Bag>> FindBag(
      absl::string_view id) const;
  // Nothing unless a sync stored the record.
  absl::StatusOr<std::optional<v1::Origin>> FindOrigin(
      absl::string_view id) const;
  // Nothing unless a copy stored the record. It may have been deleted since.
  absl::StatusOr<std::optional<uint64_t>> FindCopiedDigest(
      absl::string_view id) const;
  // Empty if the word was not imported.
  absl::StatusOr<std::vector<float>> GetEmbedding(absl::string_view word) const;

  // Nothing for a collection that comes from format 1, or from a backup.
  absl::StatusOr<std::optional<stored::Checkpoint>> FindCheckpoint() const;
  absl::StatusOr<bool> HasJournal() const;
  // The distinct ids that were written or deleted after the mutation `after`,
  // up to `last`, the head's. Each of those mutations must be in the journal.
  absl::StatusOr<std::vector<std::string>> ReadJournal(uint64_t after,
                                                       uint64_t last) const;

  // Visits stored ids and spellings from the id `from` on.
  absl::Status ScanTerms(
      uint32_t from,
      absl::FunctionRef<void(uint32_t, absl::string_view)> visit) const;
  // Visits ids and unparsed bags from the id `from` on, while `visit` returns
  // true.
  absl::Status ScanBags(absl::string_view from,
                        absl::FunctionRef<absl::StatusOr<bool>(
                            absl::string_view, absl::string_view)>
                            visit) const;
  // Visits records from the id `from` on, while `visit` returns true.
  absl::Status ScanRecords(
      absl::string_view from,
      absl::FunctionRef<absl::StatusOr<bool>(v1::Record&)> visit) const;
  // The same for origins, and for synced files from the path `from` on.
  absl::Status ScanOrigins(
      absl::string_view from,
      absl::FunctionRef<absl::StatusOr<bool>(v1::Origin&)> visit) const;
  absl::Status ScanSyncedFiles(
      absl::string_view from,
      absl::FunctionRef<absl::StatusOr<bool>(v1::SyncedFile&)> visit) const;

  const Database::View& view() const { return *view_; }

 private:
  template <typename Message>
  absl::StatusOr<std::optional<Message>> FindMessage(
      absl::string_view key) const;
  template <typename Message>
  absl::StatusOr<Message> GetMessage(absl::string_view key) const;

  std::shared_ptr<const Database::View> view_;
  std::shared_ptr<const Entries> borrowed_;  // May be null.
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_STORE_READER_H_
