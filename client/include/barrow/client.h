#ifndef BARROW_CLIENT_H_
#define BARROW_CLIENT_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"

namespace grpc {
class Channel;
}  // namespace grpc

namespace barrow {

class ClientConnection;

struct ClientOptions {
  std::string api_key;
  // Implied by any of the three below.
  bool tls = false;
  // PEM text, not paths. Without `root_certificates`, the system's are used.
  std::string root_certificates;
  std::string certificate;
  std::string private_key;
  // During a call, a server that is silent for this long is pinged. If it does
  // not answer in twice as long again, the call fails with UNAVAILABLE. From
  // one second to one day.
  std::chrono::milliseconds keepalive = std::chrono::seconds(10);
};

// Sends records in batches, and sends a batch again if the connection breaks.
// If the collection is dropped meanwhile, the load fails with NOT_FOUND. Not
// thread-safe.
class Loader {
 public:
  // Gets the outcome of each batch, in order. A failure's index counts from
  // `first`, the number of records that were added before the batch.
  using OnBatch = std::function<void(int64_t first, const v1::UpsertResponse&)>;

  virtual ~Loader() = default;

  virtual absl::Status Add(v1::Record record) = 0;
  // Returns once all records are stored, and any rebuild that is due is done.
  virtual absl::Status Finish() = 0;
  // Asks for smaller batches. A server that embeds text with a model takes
  // minutes over a batch of the usual size.
  virtual void LimitBatchBytes(int64_t /*bytes*/) {}
};

// A client of barrow.v1, whose .proto files describe each call. A call that is
// safe to repeat is retried while the server is unreachable or overloaded, for
// less than five seconds. Thread-safe, and cheap to copy.
class Client {
 public:
  // Gets each message of a streamed reply. An error ends the call.
  template <typename Message>
  using Receiver = std::function<absl::Status(const Message&)>;
  // Fills in the next message to send, or returns false at the end.
  template <typename Message>
  using Sender = std::function<absl::StatusOr<bool>(Message&)>;

  // `address` is HOST:PORT, or several nodes of a cluster with commas between
  // them, which it tries in turn. Connects on first use.
  explicit Client(const std::string& address,
                  const ClientOptions& options = {});
  // Uses only the options' key.
  explicit Client(std::shared_ptr<grpc::Channel> channel,
                  const ClientOptions& options = {});

  // OK if the server is serving.
  absl::Status Health() const;
  absl::StatusOr<v1::Server> GetServer() const;
  absl::StatusOr<v1::Cluster> GetCluster() const;
  absl::StatusOr<v1::ListCollectionsResponse> ListCollections() const;
  absl::StatusOr<v1::Collection> GetCollection(
      const std::string& collection) const;

  absl::StatusOr<v1::SearchResponse> Search(
      const v1::SearchRequest& request) const;
  absl::Status BatchSearch(
      const v1::BatchSearchRequest& request,
      const Receiver<v1::BatchSearchResponse>& receive) const;
  absl::StatusOr<v1::DistanceResponse> Distance(
      const v1::DistanceRequest& request) const;
  absl::Status FindDuplicates(
      const v1::FindDuplicatesRequest& request,
      const Receiver<v1::FindDuplicatesResponse>& receive) const;
  absl::Status Matrix(const v1::MatrixRequest& request,
                      const Receiver<v1::MatrixResponse>& receive) const;
  absl::StatusOr<v1::AnalyzeResponse> Analyze(
      const v1::AnalyzeRequest& request) const;
  absl::Status GetRecords(
      const v1::GetRecordsRequest& request,
      const Receiver<v1::GetRecordsResponse>& receive) const;
  absl::Status Export(const v1::ExportRequest& request,
                      const Receiver<v1::ExportResponse>& receive) const;
  absl::Status Count(const v1::CountRequest& request,
                     const Receiver<v1::CountResponse>& receive) const;

  absl::StatusOr<v1::CreateCollectionResponse> CreateCollection(
      const v1::CreateCollectionRequest& request) const;
  absl::StatusOr<v1::CreateCollectionResponse> ImportCollection(
      const v1::CreateCollectionRequest& request,
      const Sender<v1::Embeddings>& next) const;
  // Makes the collection if it is missing when the first batch arrives.
  absl::StatusOr<std::unique_ptr<Loader>> Load(const std::string& collection,
                                               Loader::OnBatch on_batch) const;
  // Loads only into the collection with this Collection.instance, and makes
  // none. With `instance` empty, it is the same as the above.
  absl::StatusOr<std::unique_ptr<Loader>> Load(const std::string& collection,
                                               const std::string& instance,
                                               Loader::OnBatch on_batch) const;
  absl::StatusOr<v1::UpsertResponse> Upsert(
      const v1::UpsertRequest& request) const;
  absl::StatusOr<v1::UpdateMetadataResponse> UpdateMetadata(
      const v1::UpdateMetadataRequest& request) const;
  absl::StatusOr<v1::DeleteRecordsResponse> DeleteRecords(
      const v1::DeleteRecordsRequest& request) const;
  absl::Status ListSynced(
      const std::string& collection,
      const Receiver<v1::ListSyncedResponse>& receive) const;
  absl::StatusOr<v1::SyncResponse> Sync(const v1::SyncRequest& request) const;
  absl::StatusOr<v1::Collection> Rebuild(const std::string& collection) const;
  absl::Status Tune(const v1::TuneRequest& request,
                    const Receiver<v1::TuneResponse>& receive) const;
  absl::Status Copy(const v1::CopyRequest& request,
                    const Receiver<v1::CopyResponse>& receive) const;
  absl::StatusOr<v1::AliasResponse> Alias(
      const v1::AliasRequest& request) const;
  absl::Status DropCollection(const std::string& collection) const;
  // Takes back a collection after a failed load. Fails with FAILED_PRECONDITION
  // unless it has this Collection.instance and has never stored a record.
  absl::Status DropUnusedCollection(const std::string& collection,
                                    const std::string& instance) const;
  absl::Status Backup(const Receiver<v1::BackupChunk>& receive) const;
  absl::Status Backup(const v1::BackupRequest& request,
                      const Receiver<v1::BackupChunk>& receive) const;
  absl::StatusOr<v1::RestoreResponse> Restore(
      const Sender<v1::BackupChunk>& next) const;
  absl::StatusOr<v1::CheckResponse> Check() const;

 private:
  std::shared_ptr<const ClientConnection> connection_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_H_
