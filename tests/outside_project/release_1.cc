// Uses every name that release 1's installed header has, as a program of that
// time did. It must compile and run unchanged against each later release.
//
// Usage: release_1 HOST:PORT, of a server with no collections.

#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <string>
#include <type_traits>
#include <utility>

#include "barrow/client.h"

namespace {

namespace v1 = barrow::v1;
using barrow::Client;

constexpr char kName[] = "c";

static_assert(std::is_copy_constructible_v<Client>);
static_assert(std::is_constructible_v<Client, std::shared_ptr<grpc::Channel>>);
static_assert(std::is_constructible_v<Client, std::shared_ptr<grpc::Channel>,
                                      barrow::ClientOptions>);

// A user's test double. A new pure virtual function would break it.
class FakeLoader : public barrow::Loader {
 public:
  absl::Status Add(v1::Record /*record*/) override { return absl::OkStatus(); }
  absl::Status Finish() override { return absl::OkStatus(); }
};
static_assert(!std::is_abstract_v<FakeLoader>);

void Expect(bool condition, int line = __builtin_LINE()) {
  if (condition) return;
  std::cerr << "line " << line << " does not hold\n";
  std::exit(1);
}

// Returns a receiver that merges all the replies of a stream into `whole`.
template <typename Message>
Client::Receiver<Message> Into(Message& whole) {
  return [&whole](const Message& reply) {
    whole.MergeFrom(reply);
    return absl::OkStatus();
  };
}

// Returns a sender of just one message.
template <typename Message>
Client::Sender<Message> Once(const Message& message) {
  return [message, sent = false](Message& next) mutable {
    next = message;
    return absl::StatusOr<bool>(!std::exchange(sent, true));
  };
}

template <typename Request>
Request About(const std::string& collection) {
  Request request;
  request.set_collection(collection);
  return request;
}

v1::Record RecordOf(const std::string& word) {
  v1::Record record;
  record.set_id(word);
  record.set_text(word);
  return record;
}

void Fill(const Client& client) {
  v1::Embeddings embeddings;
  embeddings.add_words("red");
  embeddings.add_words("green");
  embeddings.mutable_vectors()->set_dimension(1);
  embeddings.mutable_vectors()->add_values(1);
  embeddings.mutable_vectors()->add_values(-1);
  auto create = About<v1::CreateCollectionRequest>(kName);
  Expect(client.ImportCollection(create, Once(embeddings)).value().created());
  create.set_allow_existing(true);
  Expect(!client.CreateCollection(create).value().created());

  int64_t stored = 0;
  const barrow::Loader::OnBatch count = [&](int64_t /*first*/,
                                            const v1::UpsertResponse& reply) {
    stored += reply.stored();
  };
  const std::unique_ptr<barrow::Loader> loader =
      client.Load(kName, count).value();
  Expect(loader->Add(RecordOf("red")).ok());
  Expect(loader->Finish().ok());
  Expect(stored == 1);

  auto upsert = About<v1::UpsertRequest>(kName);
  *upsert.add_records() = RecordOf("green");
  Expect(client.Upsert(upsert).value().stored() == 1);
}

void Search(const Client& client) {
  auto search = About<v1::SearchRequest>(kName);
  search.mutable_query()->set_text("red");
  Expect(client.Search(search).value().hits(0).id() == "red");

  auto batch = About<v1::BatchSearchRequest>(kName);
  batch.add_queries()->set_like("red");
  v1::BatchSearchResponse answer;
  Expect(client.BatchSearch(batch, Into(answer)).ok());
  Expect(answer.result().hits(0).id() == "green");

  auto distance = About<v1::DistanceRequest>(kName);
  distance.mutable_a()->set_text("red");
  distance.mutable_b()->set_text("green");
  Expect(client.Distance(distance).value().distance() == 2);

  auto duplicates = About<v1::FindDuplicatesRequest>(kName);
  duplicates.set_max_distance(3);
  v1::FindDuplicatesResponse pairs;
  Expect(client.FindDuplicates(duplicates, Into(pairs)).ok());
  Expect(pairs.pairs_size() == 1);

  v1::MatrixResponse matrix;
  Expect(client.Matrix(About<v1::MatrixRequest>(kName), Into(matrix)).ok());
  Expect(matrix.column_ids_size() == 2);
}

void Read(const Client& client) {
  Expect(client.Health().ok());
  Expect(client.GetServer().value().threads() > 0);
  Expect(client.ListCollections().value().names(0) == kName);
  Expect(client.GetCollection(kName).value().documents() == 2);

  auto analyze = About<v1::AnalyzeRequest>(kName);
  analyze.set_text("Red");
  Expect(client.Analyze(analyze).value().terms(0).term() == "red");

  auto get = About<v1::GetRecordsRequest>(kName);
  get.add_ids("red");
  v1::GetRecordsResponse some;
  Expect(client.GetRecords(get, Into(some)).ok());
  Expect(some.records_size() == 1);

  v1::ExportResponse all;
  Expect(client.Export(About<v1::ExportRequest>(kName), Into(all)).ok());
  Expect(all.records_size() == 2);
}

void Maintain(const Client& client) {
  v1::TuneResponse tuning;
  Expect(client.Tune(About<v1::TuneRequest>(kName), Into(tuning)).ok());
  Expect(tuning.has_best());

  auto update = About<v1::UpdateMetadataRequest>(kName);
  update.add_ids("red");
  (*update.mutable_set())["n"].set_int_value(1);
  Expect(client.UpdateMetadata(update).value().updated() == 1);

  auto erase = About<v1::DeleteRecordsRequest>(kName);
  erase.set_filter("n = 1");
  Expect(client.DeleteRecords(erase).value().deleted() == 1);
  Expect(client.Rebuild(kName).value().documents() == 1);

  v1::BackupChunk backup;
  const auto append = [&](const v1::BackupChunk& chunk) {
    backup.mutable_data()->append(chunk.data());
    return absl::OkStatus();
  };
  Expect(client.Backup(append).ok());
  Expect(client.DropCollection(kName).ok());
  Expect(client.Restore(Once(backup)).value().names(0) == kName);
  Expect(client.Check().value().collections(0).documents() == 1);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const barrow::ClientOptions options{.api_key = "",
                                      .tls = false,
                                      .root_certificates = "",
                                      .certificate = "",
                                      .private_key = ""};
  const Client client(argv[1], options);
  Fill(client);
  Search(client);
  Read(client);
  Maintain(client);
  std::cout << "all calls work\n";
}
