#include "server/store/collection_store.h"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <bit>
#include <cstring>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

static_assert(std::endian::native == std::endian::little,
              "Vectors are stored as they lie in memory");

constexpr char kDefinitionKey[] = "d";
constexpr char kHeadKey[] = "h";
constexpr char kBagPrefix[] = "b";
constexpr char kEmbeddingPrefix[] = "e";
constexpr char kChunkPrefix[] = "g";
constexpr char kRecordPrefix[] = "r";
constexpr char kTermPrefix[] = "t";

// Big-endian, so that keys sort as their numbers do.
std::string Ordered(uint64_t number, int bytes) {
  std::string key;
  while (bytes-- > 0) key += static_cast<char>(number >> (8 * bytes));
  return key;
}

std::string TermKey(uint32_t term) { return kTermPrefix + Ordered(term, 4); }
std::string ChunkKey(int64_t generation, int number) {
  return kChunkPrefix + Ordered(generation, 8) + Ordered(number, 4);
}

absl::Status Parse(absl::string_view key, absl::string_view bytes,
                   google::protobuf::MessageLite& message) {
  if (message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
    return absl::OkStatus();
  return Damaged("stored data is damaged: the entry %s does not parse",
                 Quoted(key));
}

absl::StatusOr<std::string> Require(const Database::View& view,
                                    absl::string_view key) {
  ASSIGN_OR_RETURN(std::optional<std::string> bytes, view.Get(key));
  if (!bytes.has_value())
    return Damaged("stored data is damaged: the entry %s is missing",
                   Quoted(key));
  return *std::move(bytes);
}

template <typename Message>
absl::StatusOr<Message> GetMessage(const Database::View& view,
                                   absl::string_view key) {
  ASSIGN_OR_RETURN(const std::string bytes, Require(view, key));
  Message message;
  RETURN_IF_ERROR(Parse(key, bytes, message));
  return message;
}

Database::TornLogCheck TornLogCheckFor(const std::string& path) {
  return [path](rocksdb::DB& before_hole) -> absl::Status {
    std::string bytes;
    RETURN_IF_ERROR(FromRocks(before_hole.Get({}, kHeadKey, &bytes)));
    stored::Head head;
    RETURN_IF_ERROR(Parse(kHeadKey, bytes, head));
    std::string identity;
    before_hole.GetDbIdentity(identity).PermitUncheckedError();
    ASSIGN_OR_RETURN(const uint64_t receipt,
                     LastReceipt(*before_hole.GetEnv(), path, identity));
    return CheckNothingLost(head.sequence(),
                            std::max(receipt, Watermark(path).Read()));
  };
}

}  // namespace

uint32_t Crc32(absl::string_view bytes, uint32_t before) {
  return bytes.empty()
             ? before
             : crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()),
                       bytes.size());
}

stored::Head Advance(stored::Head head, const stored::Mutation& mutation) {
  head.set_sequence(head.sequence() + 1);
  if (mutation.has_put() && !mutation.put().only_metadata()) {
    const stored::Mutation::Put& put = mutation.put();
    head.set_kind(put.kind());
    head.set_dimension(put.dimension());
    head.set_next_term(head.next_term() + put.new_terms_size());
    head.set_written_since_rebuild(head.written_since_rebuild() +
                                   put.documents_size());
  } else if (mutation.has_activate()) {
    *head.mutable_generation() = mutation.activate().generation();
    head.set_written_since_rebuild(head.written_since_rebuild() -
                                   mutation.activate().writes_covered());
  } else if (mutation.has_tune()) {
    (*head.mutable_tuned())[mutation.tune().k()] = mutation.tune().cascade();
  } else if (mutation.has_rescale_free_vectors()) {
    head.set_rescale_free_vectors(mutation.rescale_free_vectors());
    head.set_keep_lengths(!mutation.rescale_free_vectors());
  }
  return head;
}

absl::StatusOr<stored::Definition> StoreReader::GetDefinition() const {
  return GetMessage<stored::Definition>(*view_, kDefinitionKey);
}

absl::StatusOr<stored::Head> StoreReader::GetHead() const {
  return GetMessage<stored::Head>(*view_, kHeadKey);
}

absl::StatusOr<v1::Record> StoreReader::GetRecord(absl::string_view id) const {
  return GetMessage<v1::Record>(*view_, absl::StrCat(kRecordPrefix, id));
}

absl::StatusOr<stored::Bag> StoreReader::GetBag(absl::string_view id) const {
  return GetMessage<stored::Bag>(*view_, absl::StrCat(kBagPrefix, id));
}

absl::StatusOr<stored::GenerationChunk> StoreReader::GetChunk(
    const stored::Generation& generation, int number) const {
  const std::string key = ChunkKey(generation.number(), number);
  ASSIGN_OR_RETURN(const std::string bytes, Require(*view_, key));
  if (Crc32(bytes) != generation.checksums(number))
    return Damaged("stored data is damaged: generation %d fails its checksum",
                   generation.number());
  stored::GenerationChunk chunk;
  RETURN_IF_ERROR(Parse(key, bytes, chunk));
  return chunk;
}

absl::StatusOr<std::vector<float>> StoreReader::GetEmbedding(
    absl::string_view word) const {
  ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                   view_->Get(absl::StrCat(kEmbeddingPrefix, word)));
  std::vector<float> vector(bytes.has_value() ? bytes->size() / sizeof(float)
                                              : 0);
  if (!vector.empty())
    std::memcpy(vector.data(), bytes->data(), vector.size() * sizeof(float));
  return vector;
}

absl::Status StoreReader::ScanTerms(
    absl::FunctionRef<void(uint32_t, absl::string_view)> visit) const {
  return view_->Scan(kTermPrefix, "",
                     [&](absl::string_view key, absl::string_view spelling) {
                       uint32_t term = 0;
                       for (const unsigned char byte : key.substr(1))
                         term = term << 8 | byte;
                       visit(term, spelling);
                       return true;
                     });
}

absl::Status StoreReader::ScanBags(
    absl::string_view from,
    absl::FunctionRef<bool(absl::string_view, absl::string_view)> visit) const {
  return view_->Scan(kBagPrefix, absl::StrCat(kBagPrefix, from),
                     [&](absl::string_view key, absl::string_view bytes) {
                       return visit(key.substr(1), bytes);
                     });
}

absl::Status StoreReader::ScanRecords(
    absl::string_view from, absl::FunctionRef<bool(v1::Record&)> visit) const {
  v1::Record record;
  return view_->Scan(kRecordPrefix, absl::StrCat(kRecordPrefix, from),
                     [&](absl::string_view key,
                         absl::string_view bytes) -> absl::StatusOr<bool> {
                       RETURN_IF_ERROR(Parse(key, bytes, record));
                       return visit(record);
                     });
}

CollectionStore::CollectionStore(DataFolder& folder, std::string path,
                                 std::shared_ptr<Database> database)
    : folder_(folder),
      path_(std::move(path)),
      database_(std::move(database)),
      watermark_(path_) {}

absl::StatusOr<std::unique_ptr<CollectionStore>> CollectionStore::Create(
    DataFolder& folder, absl::string_view name) {
  ASSIGN_OR_RETURN(const std::string path, folder.Prepare(name));
  absl::StatusOr<std::shared_ptr<Database>> database =
      Database::Create(folder.databases(), path, TornLogCheckFor(path));
  if (!database.ok()) {
    folder.Remove(path);
    return database.status();
  }
  std::unique_ptr<CollectionStore> store(
      new CollectionStore(folder, path, *std::move(database)));
  store->Discard();
  return store;
}

absl::StatusOr<std::unique_ptr<CollectionStore>> CollectionStore::Open(
    DataFolder& folder, const std::string& path) {
  ASSIGN_OR_RETURN(
      std::shared_ptr<Database> database,
      Database::Open(folder.databases(), path, TornLogCheckFor(path)));
  return std::unique_ptr<CollectionStore>(
      new CollectionStore(folder, path, std::move(database)));
}

void CollectionStore::Discard() {
  database_->DiscardOnClose(
      [&folder = folder_, path = path_] { folder.Remove(path); });
}

void CollectionStore::AddEmbedding(absl::string_view word,
                                   std::span<const float> vector,
                                   rocksdb::WriteBatch& batch) {
  batch.Put(
      absl::StrCat(kEmbeddingPrefix, word),
      {reinterpret_cast<const char*>(vector.data()), vector.size_bytes()});
}

absl::Status CollectionStore::Define(const stored::Definition& definition,
                                     const stored::Head& head) {
  if (definition.embeddings() > 0) RETURN_IF_ERROR(database_->Flush());
  rocksdb::WriteBatch batch;
  batch.Put(kDefinitionKey, definition.SerializeAsString());
  batch.Put(kHeadKey, head.SerializeAsString());
  return database_->Write(batch, Database::kSynced);
}

absl::Status CollectionStore::Publish() {
  RETURN_IF_ERROR(folder_.Publish(path_));
  database_->DiscardOnClose(nullptr);
  return absl::OkStatus();
}

absl::Status CollectionStore::Commit(const stored::Head& before,
                                     const stored::Mutation& mutation) {
  rocksdb::WriteBatch batch;
  uint32_t term = before.next_term();
  for (const std::string& spelling : mutation.put().new_terms())
    batch.Put(TermKey(term++), spelling);
  for (const stored::Mutation::Document& document :
       mutation.put().documents()) {
    batch.Put(kRecordPrefix + document.id(), document.record());
    batch.Put(kBagPrefix + document.id(), document.bag().SerializeAsString());
  }
  for (const std::string& id : mutation.erase().ids()) {
    batch.Delete(kRecordPrefix + id);
    batch.Delete(kBagPrefix + id);
  }
  if (mutation.has_activate()) {
    for (const uint32_t unused : mutation.activate().unused_terms())
      batch.Delete(TermKey(unused));
    // The old generation, and what an interrupted rebuild left past the new
    // one's end. RocksDB's memory grows with the square of nested ranges.
    const stored::Generation& active = mutation.activate().generation();
    batch.DeleteRange(ChunkKey(before.generation().number(), 0),
                      ChunkKey(active.number(), 0));
    batch.DeleteRange(ChunkKey(active.number(), active.checksums_size()),
                      ChunkKey(active.number() + 1, 0));
  }
  const stored::Head head = Advance(before, mutation);
  batch.Put(kHeadKey, head.SerializeAsString());
  batch.PutLogData(Receipt(database_->identity(), before.sequence()));
  RETURN_IF_ERROR(database_->Write(batch, Database::kSynced));
  watermark_.Record(head.sequence());
  return absl::OkStatus();
}

absl::Status CollectionStore::Stage(const stored::GenerationChunk& chunk,
                                    stored::Generation& generation) {
  const std::string bytes = chunk.SerializeAsString();
  rocksdb::WriteBatch batch;
  batch.Put(ChunkKey(generation.number(), generation.checksums_size()), bytes);
  generation.add_checksums(Crc32(bytes));
  return database_->Write(batch, Database::kSynced);
}

absl::Status CollectionStore::CheckNothingLost(const stored::Head& head) const {
  return barrow::CheckNothingLost(head.sequence(), watermark_.Read());
}

}  // namespace barrow
