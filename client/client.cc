#include "barrow/client.h"

#include <algorithm>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "base/status.h"
#include "client/call.h"
#include "client/connection.h"
#include "client/loader.h"
#include "grpc/health/v1/health.grpc.pb.h"

namespace barrow {
namespace {

using SearchStub = v1::SearchService::Stub;
using AdminStub = v1::AdminService::Stub;

// For the server that is in use now.
template <typename Stub>
decltype(auto) StubOf(const ClientConnection& connection) {
  if constexpr (std::is_same_v<Stub, SearchStub>) {
    return connection.search();
  } else if constexpr (std::is_same_v<Stub, AdminStub>) {
    return connection.admin();
  } else {
    return Stub(connection.channel());
  }
}

// Whether a call may go again when it is not known to have taken effect.
enum class Repeat : uint8_t { kSafe, kUnsafe };

template <typename Stub, typename Request, typename Response>
absl::StatusOr<Response> Unary(
    const ClientConnection& connection,
    grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                 Response*),
    const Request& request, Repeat repeat = Repeat::kSafe) {
  Response response;
  RETURN_IF_ERROR(connection.Retry([&](bool& repeatable) {
    repeatable = repeat == Repeat::kSafe;
    ClientCall call(connection, ClientCall::Kind::kUnary);
    RETURN_IF_ERROR(call.Start());
    const grpc::Status ended =
        (StubOf<Stub>(connection).*method)(call.context(), request, &response);
    if (ended.ok()) return absl::OkStatus();
    return call.Outcome(ended, request.ByteSizeLong());
  }));
  return response;
}

template <typename Stub, typename Request, typename Response>
absl::Status Download(const ClientConnection& connection,
                      std::unique_ptr<grpc::ClientReader<Response>> (
                          Stub::*method)(grpc::ClientContext*, const Request&),
                      const Request& request,
                      const Client::Receiver<Response>& receive) {
  return connection.Retry([&](bool& repeatable) {
    ClientCall call(connection, ClientCall::Kind::kDownload);
    RETURN_IF_ERROR(call.Start());
    const auto stream =
        (StubOf<Stub>(connection).*method)(call.context(), request);
    absl::Status received;
    Response response;
    while (stream->Read(&response)) {
      // Another attempt would deliver this message twice.
      repeatable = false;
      if (received.ok()) received = receive(response);
      if (!received.ok()) call.context()->TryCancel();
    }
    const grpc::Status ended = stream->Finish();
    RETURN_IF_ERROR(received);
    return call.Outcome(ended, request.ByteSizeLong());
  });
}

template <typename Request, typename Response>
absl::StatusOr<Response> UploadOnce(
    const ClientConnection& connection,
    std::unique_ptr<grpc::ClientWriter<Request>> (AdminStub::*method)(
        grpc::ClientContext*, Response*),
    const Client::Sender<Request>& next) {
  ClientCall call(connection, ClientCall::Kind::kUpload);
  RETURN_IF_ERROR(call.Start());
  Response response;
  const auto stream = (connection.admin().*method)(call.context(), &response);
  size_t largest_bytes = 0;
  Request request;
  while (true) {
    request.Clear();
    const absl::StatusOr<bool> more = next(request);
    if (!more.ok()) {
      // A proper end would make the part that was sent pass for the whole.
      call.context()->TryCancel();
      stream->Finish();
      return more.status();
    }
    if (!*more) break;
    largest_bytes = std::max(largest_bytes, request.ByteSizeLong());
    if (!stream->Write(request)) break;
  }
  stream->WritesDone();
  RETURN_IF_ERROR(call.Outcome(stream->Finish(), largest_bytes));
  return response;
}

// What `next` has given cannot be had again. But after a failure, the next call
// goes to another server.
template <typename Request, typename Response>
absl::StatusOr<Response> Upload(const ClientConnection& connection,
                                std::unique_ptr<grpc::ClientWriter<Request>> (
                                    AdminStub::*method)(grpc::ClientContext*,
                                                        Response*),
                                const Client::Sender<Request>& next) {
  absl::StatusOr<Response> response;
  RETURN_IF_ERROR(connection.Retry([&](bool& repeatable) {
    repeatable = false;
    response = UploadOnce(connection, method, next);
    return response.status();
  }));
  return response;
}

template <typename Request>
Request About(const std::string& collection) {
  Request request;
  request.set_collection(collection);
  return request;
}

}  // namespace

Client::Client(const std::string& address, const ClientOptions& options)
    : connection_(std::make_shared<ClientConnection>(address, options)) {}

Client::Client(std::shared_ptr<grpc::Channel> channel,
               const ClientOptions& options)
    : connection_(std::make_shared<ClientConnection>(std::move(channel),
                                                     options.api_key)) {}

absl::Status Client::Health() const {
  namespace health = grpc::health::v1;
  ASSIGN_OR_RETURN(const health::HealthCheckResponse response,
                   Unary(*connection_, &health::Health::Stub::Check,
                         health::HealthCheckRequest()));
  return response.status() == health::HealthCheckResponse::SERVING
             ? absl::OkStatus()
             : absl::UnavailableError("the server is stopping");
}

absl::StatusOr<v1::Server> Client::GetServer() const {
  return Unary(*connection_, &SearchStub::GetServer, v1::GetServerRequest());
}

absl::StatusOr<v1::Cluster> Client::GetCluster() const {
  return Unary(*connection_, &SearchStub::GetCluster, v1::GetClusterRequest());
}

absl::StatusOr<v1::ListCollectionsResponse> Client::ListCollections() const {
  return Unary(*connection_, &SearchStub::ListCollections,
               v1::ListCollectionsRequest());
}

absl::StatusOr<v1::Collection> Client::GetCollection(
    const std::string& collection) const {
  return Unary(*connection_, &SearchStub::GetCollection,
               About<v1::GetCollectionRequest>(collection));
}

absl::StatusOr<v1::SearchResponse> Client::Search(
    const v1::SearchRequest& request) const {
  return Unary(*connection_, &SearchStub::Search, request);
}

absl::StatusOr<v1::DistanceResponse> Client::Distance(
    const v1::DistanceRequest& request) const {
  return Unary(*connection_, &SearchStub::Distance, request);
}

absl::StatusOr<v1::AnalyzeResponse> Client::Analyze(
    const v1::AnalyzeRequest& request) const {
  return Unary(*connection_, &SearchStub::Analyze, request);
}

absl::Status Client::BatchSearch(
    const v1::BatchSearchRequest& request,
    const Receiver<v1::BatchSearchResponse>& receive) const {
  return Download(*connection_, &SearchStub::BatchSearch, request, receive);
}

absl::Status Client::FindDuplicates(
    const v1::FindDuplicatesRequest& request,
    const Receiver<v1::FindDuplicatesResponse>& receive) const {
  return Download(*connection_, &SearchStub::FindDuplicates, request, receive);
}

absl::Status Client::Matrix(const v1::MatrixRequest& request,
                            const Receiver<v1::MatrixResponse>& receive) const {
  return Download(*connection_, &SearchStub::Matrix, request, receive);
}

absl::Status Client::GetRecords(
    const v1::GetRecordsRequest& request,
    const Receiver<v1::GetRecordsResponse>& receive) const {
  return Download(*connection_, &SearchStub::GetRecords, request, receive);
}

absl::Status Client::Export(const v1::ExportRequest& request,
                            const Receiver<v1::ExportResponse>& receive) const {
  return Download(*connection_, &SearchStub::Export, request, receive);
}

absl::Status Client::Count(const v1::CountRequest& request,
                           const Receiver<v1::CountResponse>& receive) const {
  return Download(*connection_, &SearchStub::Count, request, receive);
}

absl::StatusOr<v1::CreateCollectionResponse> Client::CreateCollection(
    const v1::CreateCollectionRequest& request) const {
  return Unary(*connection_, &AdminStub::CreateCollection, request,
               request.allow_existing() ? Repeat::kSafe : Repeat::kUnsafe);
}

absl::StatusOr<v1::UpsertResponse> Client::Upsert(
    const v1::UpsertRequest& request) const {
  return Unary(*connection_, &AdminStub::Upsert, request);
}

absl::StatusOr<v1::UpdateMetadataResponse> Client::UpdateMetadata(
    const v1::UpdateMetadataRequest& request) const {
  return Unary(*connection_, &AdminStub::UpdateMetadata, request);
}

absl::StatusOr<v1::DeleteRecordsResponse> Client::DeleteRecords(
    const v1::DeleteRecordsRequest& request) const {
  return Unary(*connection_, &AdminStub::DeleteRecords, request);
}

absl::Status Client::ListSynced(
    const std::string& collection,
    const Receiver<v1::ListSyncedResponse>& receive) const {
  return Download(*connection_, &AdminStub::ListSynced,
                  About<v1::ListSyncedRequest>(collection), receive);
}

absl::StatusOr<v1::SyncResponse> Client::Sync(
    const v1::SyncRequest& request) const {
  return Unary(*connection_, &AdminStub::Sync, request);
}

absl::StatusOr<v1::Collection> Client::Rebuild(
    const std::string& collection) const {
  return Unary(*connection_, &AdminStub::Rebuild,
               About<v1::RebuildRequest>(collection), Repeat::kUnsafe);
}

absl::Status Client::Tune(const v1::TuneRequest& request,
                          const Receiver<v1::TuneResponse>& receive) const {
  return Download(*connection_, &AdminStub::Tune, request, receive);
}

absl::Status Client::Copy(const v1::CopyRequest& request,
                          const Receiver<v1::CopyResponse>& receive) const {
  return Download(*connection_, &AdminStub::Copy, request, receive);
}

absl::StatusOr<v1::AliasResponse> Client::Alias(
    const v1::AliasRequest& request) const {
  return Unary(*connection_, &AdminStub::Alias, request,
               request.remove() ? Repeat::kUnsafe : Repeat::kSafe);
}

absl::StatusOr<v1::CheckResponse> Client::Check() const {
  return Unary(*connection_, &AdminStub::Check, v1::CheckRequest());
}

absl::Status Client::DropCollection(const std::string& collection) const {
  return Unary(*connection_, &AdminStub::DropCollection,
               About<v1::DropCollectionRequest>(collection), Repeat::kUnsafe)
      .status();
}

absl::Status Client::DropUnusedCollection(const std::string& collection,
                                          const std::string& instance) const {
  // A server that gives no instances would drop the collection regardless.
  if (instance.empty()) {
    return absl::FailedPreconditionError(
        "without the collection's instance, it cannot be known to be unused");
  }
  auto request = About<v1::DropCollectionRequest>(collection);
  request.set_unused_instance(instance);
  return Unary(*connection_, &AdminStub::DropCollection, request,
               Repeat::kUnsafe)
      .status();
}

absl::Status Client::Backup(const Receiver<v1::BackupChunk>& receive) const {
  return Backup(v1::BackupRequest(), receive);
}

absl::Status Client::Backup(const v1::BackupRequest& request,
                            const Receiver<v1::BackupChunk>& receive) const {
  return Download(*connection_, &AdminStub::Backup, request, receive);
}

absl::StatusOr<v1::RestoreResponse> Client::Restore(
    const Sender<v1::BackupChunk>& next) const {
  return Upload(*connection_, &AdminStub::Restore, next);
}

absl::StatusOr<v1::CreateCollectionResponse> Client::ImportCollection(
    const v1::CreateCollectionRequest& request,
    const Sender<v1::Embeddings>& next) const {
  bool started = false;
  bool ended = false;
  return Upload<v1::CreateCollectionRequest>(
      *connection_, &AdminStub::ImportCollection,
      [&](v1::CreateCollectionRequest& message) -> absl::StatusOr<bool> {
        if (!started) {
          started = true;
          message = request;
          return true;
        }
        if (ended) return false;
        ASSIGN_OR_RETURN(const bool more, next(*message.mutable_embeddings()));
        ended = !more;
        message.set_last(ended);
        return true;
      });
}

absl::StatusOr<std::unique_ptr<Loader>> Client::Load(
    const std::string& collection, Loader::OnBatch on_batch) const {
  return Load(collection, /*instance=*/"", std::move(on_batch));
}

absl::StatusOr<std::unique_ptr<Loader>> Client::Load(
    const std::string& collection, const std::string& instance,
    Loader::OnBatch on_batch) const {
  ASSIGN_OR_RETURN(const v1::Server server, GetServer());
  LoadTarget target{collection, instance, INT32_MAX};
  const auto limit = server.limits().find("max-message-bytes");
  if (limit != server.limits().end()) target.message_bytes = limit->second;
  return MakeLoader(connection_, std::move(target), std::move(on_batch));
}

}  // namespace barrow
