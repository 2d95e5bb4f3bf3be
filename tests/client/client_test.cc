// The client against a scripted server, over loopback.

#include "barrow/client.h"

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <future>
#include <mutex>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "barrow/v1/admin_service.grpc.pb.h"
#include "barrow/v1/search_service.grpc.pb.h"
#include "base/status.h"
#include "gmock/gmock.h"
#include "grpcpp/grpcpp.h"
#include "gtest/gtest.h"

namespace barrow {
namespace {

using grpc::ServerContext;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr int kMessageBytes = 4096;
constexpr std::chrono::milliseconds kPoll(10);

std::string MessageOf(const absl::Status& status) {
  return std::string(status.message());
}

class FakeSearch final : public v1::SearchService::Service {
 public:
  grpc::Status GetServer(ServerContext*, const v1::GetServerRequest*,
                         v1::Server* server) override {
    (*server->mutable_limits())["max-message-bytes"] = kMessageBytes;
    (*server->mutable_limits())["stall-timeout"] = 60;
    return grpc::Status::OK;
  }

  grpc::Status GetCollection(ServerContext*, const v1::GetCollectionRequest*,
                             v1::Collection*) override {
    return {grpc::StatusCode::NOT_FOUND, "there is no such collection"};
  }

  // Refuses twice, in the words of the query, and then answers. The collection
  // "marked" has its refusals marked as worth retrying.
  grpc::Status Search(ServerContext* context, const v1::SearchRequest* request,
                      v1::SearchResponse*) override {
    ++searches;
    if (searches > 2) return grpc::Status::OK;
    if (request->collection() == "marked") {
      context->AddTrailingMetadata(kRetryKey, "1");
    }
    return {grpc::StatusCode::RESOURCE_EXHAUSTED, request->query().text()};
  }

  grpc::Status Export(ServerContext*, const v1::ExportRequest*,
                      grpc::ServerWriter<v1::ExportResponse>*) override {
    return {grpc::StatusCode::CANCELLED, "for a reason of its own"};
  }

  std::atomic<int> searches = 0;
};

class FakeAdmin final : public v1::AdminService::Service {
 public:
  // Takes one batch. If another follows, it breaks the stream.
  grpc::Status Load(
      ServerContext*,
      grpc::ServerReaderWriter<v1::UpsertResponse, v1::UpsertRequest>* stream)
      override {
    v1::UpsertRequest request;
    stream->Read(&request);
    {
      const std::lock_guard lock(mutex_);
      instances_named_.push_back(request.instance());
    }
    if (request.instance() == "gone") return {grpc::StatusCode::NOT_FOUND, ""};
    v1::UpsertResponse response;
    response.set_stored(request.records_size());
    if (knows_instances) response.set_instance("first");
    stream->Write(response);
    return stream->Read(&request) ? grpc::Status::CANCELLED : grpc::Status::OK;
  }

  // Says nothing until it is told to end.
  grpc::Status Rebuild(ServerContext* context, const v1::RebuildRequest*,
                       v1::Collection*) override {
    rebuild_started = true;
    while (!end_rebuilds && !context->IsCancelled()) {
      std::this_thread::sleep_for(kPoll);
    }
    return grpc::Status::OK;
  }

  grpc::Status DropCollection(ServerContext*, const v1::DropCollectionRequest*,
                              v1::DropCollectionResponse*) override {
    ++drops;
    return grpc::Status::OK;
  }

  grpc::Status Restore(ServerContext*, grpc::ServerReader<v1::BackupChunk>*,
                       v1::RestoreResponse*) override {
    return {grpc::StatusCode::UNAVAILABLE, "the server is stopping"};
  }

  // The one in the first message of each Load stream.
  std::vector<std::string> instances_named() {
    const std::lock_guard lock(mutex_);
    return instances_named_;
  }

  std::atomic<bool> knows_instances = true;
  std::atomic<bool> rebuild_started = false;
  std::atomic<bool> end_rebuilds = false;
  std::atomic<int> drops = 0;

 private:
  std::mutex mutex_;
  std::vector<std::string> instances_named_;
};

// Forwards one connection to a port. Once frozen, it holds the connection open
// and forwards nothing, which is how a vanished machine looks to a client.
class Relay {
 public:
  explicit Relay(int server_port) {
    sockaddr_in address = Loopback(0);
    auto* const generic = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof(address);
    EXPECT_EQ(bind(listener_, generic, size), 0);
    EXPECT_EQ(listen(listener_, 1), 0);
    EXPECT_EQ(getsockname(listener_, generic, &size), 0);
    port_ = ntohs(address.sin_port);
    address = Loopback(server_port);
    EXPECT_EQ(connect(server_, generic, size), 0);
    thread_ = std::thread([this] { Forward(); });
  }

  ~Relay() {
    Freeze();
    for (const int socket : {listener_, server_, client_}) close(socket);
  }

  void Freeze() {
    frozen_ = true;
    if (thread_.joinable()) thread_.join();
  }

  int port() const { return port_; }

 private:
  static sockaddr_in Loopback(int port) {
    return {.sin_family = AF_INET,
            .sin_port = htons(port),
            .sin_addr = {htonl(INADDR_LOOPBACK)}};
  }

  static bool Readable(int socket) {
    pollfd wanted{.fd = socket, .events = POLLIN};
    return poll(&wanted, 1, kPoll.count()) > 0;
  }

  static void Copy(int from, int to) {
    char buffer[4096];
    if (!Readable(from)) return;
    const ssize_t size = read(from, buffer, sizeof(buffer));
    if (size > 0) send(to, buffer, size, MSG_NOSIGNAL);
  }

  void Forward() {
    while (!Readable(listener_)) {
      if (frozen_) return;
    }
    client_ = accept(listener_, nullptr, nullptr);
    while (!frozen_) {
      Copy(client_, server_);
      Copy(server_, client_);
    }
  }

  const int listener_ = socket(AF_INET, SOCK_STREAM, 0);
  const int server_ = socket(AF_INET, SOCK_STREAM, 0);
  int client_ = -1;
  int port_ = 0;
  std::atomic<bool> frozen_ = false;
  std::thread thread_;
};

// The server has gRPC's default policy on pings, as release 1's has.
class ClientTest : public ::testing::Test {
 protected:
  ClientTest() {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::ServerBuilder builder;
    builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(),
                             &port_);
    builder.SetMaxReceiveMessageSize(kMessageBytes);
    builder.RegisterService(&search_);
    builder.RegisterService(&admin_);
    server_ = builder.BuildAndStart();
  }

  ~ClientTest() override {
    server_->Shutdown(std::chrono::system_clock::now());
  }

  static std::string Address(int port) {
    return absl::StrCat("127.0.0.1:", port);
  }

  Client Connect() const { return Client(Address(port_)); }

  static Client ConnectWithQuickPings(int port) {
    return Client(Address(port), {.keepalive = std::chrono::seconds(1)});
  }

  absl::Status Search(const std::string& collection,
                      const std::string& text) const {
    v1::SearchRequest request;
    request.set_collection(collection);
    request.mutable_query()->set_text(text);
    return Connect().Search(request).status();
  }

  // Loads two records, each of which fills a batch.
  absl::Status LoadTwoBatches(const std::string& instance) const {
    ASSIGN_OR_RETURN(const auto loader, Connect().Load("c", instance, nullptr));
    v1::Record record;
    record.set_text(std::string(kMessageBytes * 3 / 4, 'x'));
    RETURN_IF_ERROR(loader->Add(record));
    RETURN_IF_ERROR(loader->Add(record));
    return loader->Finish();
  }

  // The outcome of a quiet call on a channel that pings, and does no more.
  grpc::Status RebuildWithBarePings() const {
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 1000);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    const auto stub = v1::AdminService::NewStub(grpc::CreateCustomChannel(
        Address(port_), grpc::InsecureChannelCredentials(), arguments));
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() +
                         std::chrono::minutes(1));
    v1::Collection collection;
    return stub->Rebuild(&context, {}, &collection);
  }

  std::future<absl::Status> StartRebuild(const Client& client) {
    auto outcome = std::async(
        std::launch::async, [client] { return client.Rebuild("c").status(); });
    while (!admin_.rebuild_started) {
      if (outcome.wait_for(kPoll) == std::future_status::ready) break;
    }
    return outcome;
  }

  FakeSearch search_;
  FakeAdmin admin_;
  int port_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

TEST_F(ClientTest, RetriesAMarkedRefusalWhateverItsWords) {
  EXPECT_EQ(Search("marked", "not just yet"), absl::OkStatus());
  EXPECT_EQ(search_.searches, 3);
}

TEST_F(ClientTest, DoesNotRetryAnUnmarkedRefusalWhateverItsWords) {
  EXPECT_TRUE(absl::IsResourceExhausted(Search("c", "it is overloaded")));
  EXPECT_EQ(search_.searches, 1);
}

TEST_F(ClientTest, NamesTheLimitThatAMessageIsOver) {
  EXPECT_THAT(MessageOf(Search("c", std::string(kMessageBytes, 'x'))),
              HasSubstr("--max-message-bytes"));
}

TEST_F(ClientTest, DoesNotBlameTheSizeOfAMessageThatFits) {
  const std::string words =
      "Received message larger than max" + std::string(kMessageBytes / 2, '.');
  EXPECT_EQ(MessageOf(Search("c", words)), words);
}

TEST_F(ClientTest, DoesNotBlameTheStallTimeoutForAnEarlyCancellation) {
  const absl::Status status = Connect().Export(
      {}, [](const v1::ExportResponse&) { return absl::OkStatus(); });
  EXPECT_EQ(status, absl::CancelledError("for a reason of its own"));
}

TEST_F(ClientTest, ALoadNamesTheInstanceThatItLearnedOnANewStream) {
  EXPECT_EQ(LoadTwoBatches(""), absl::OkStatus());
  EXPECT_THAT(admin_.instances_named(), ElementsAre("", "first"));
}

TEST_F(ClientTest, ALoadIntoADroppedInstanceFailsAtOnce) {
  EXPECT_TRUE(absl::IsNotFound(LoadTwoBatches("gone")));
  EXPECT_THAT(admin_.instances_named(), ElementsAre("gone"));
}

TEST_F(ClientTest, ALoadNoticesADropOnAServerWithoutInstances) {
  admin_.knows_instances = false;
  EXPECT_THAT(MessageOf(LoadTwoBatches("")),
              HasSubstr("the collection was dropped"));
  EXPECT_THAT(admin_.instances_named(), ElementsAre(""));
}

TEST_F(ClientTest, NeverAsksToDropAnUnusedCollectionWithoutItsInstance) {
  EXPECT_TRUE(
      absl::IsFailedPrecondition(Connect().DropUnusedCollection("c", "")));
  EXPECT_EQ(admin_.drops, 0);
}

TEST_F(ClientTest, AfterAFailedUploadTheNextGoesToAnotherServer) {
  v1::AdminService::Service implements_nothing;
  int other_port = 0;
  grpc::ServerBuilder builder;
  builder.AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(),
                           &other_port);
  builder.RegisterService(&implements_nothing);
  const std::unique_ptr<grpc::Server> other = builder.BuildAndStart();
  const Client client(absl::StrCat(Address(port_), ",", Address(other_port)));
  const auto no_chunk = [](v1::BackupChunk&) { return false; };
  EXPECT_TRUE(absl::IsUnavailable(client.Restore(no_chunk).status()));
  EXPECT_TRUE(absl::IsUnimplemented(client.Restore(no_chunk).status()));
}

TEST_F(ClientTest, ACallEndsWhenTheServerVanishes) {
  Relay relay(port_);
  auto rebuild = StartRebuild(ConnectWithQuickPings(relay.port()));
  relay.Freeze();
  ASSERT_TRUE(admin_.rebuild_started);
  EXPECT_TRUE(absl::IsUnavailable(rebuild.get()));
}

TEST_F(ClientTest, AQuietCallOutlivesOneThatTheServerEndsForItsPings) {
  auto rebuild = StartRebuild(ConnectWithQuickPings(port_));
  // A head start, so that this call would be the first to be ended.
  std::this_thread::sleep_for(std::chrono::seconds(1));
  EXPECT_EQ(RebuildWithBarePings().error_code(), grpc::StatusCode::UNAVAILABLE);
  admin_.end_rebuilds = true;
  EXPECT_EQ(rebuild.get(), absl::OkStatus());
}

}  // namespace
}  // namespace barrow
