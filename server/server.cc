#include "server/server.h"

#include <arpa/inet.h>
#include <sched.h>

#include <algorithm>
#include <fstream>
#include <future>
#include <sstream>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "base/text.h"
#include "grpc/grpc.h"
#include "grpcpp/grpcpp.h"
#include "index/kernels/targets.h"
#include "server/http/http_server.h"
#include "server/log.h"
#include "server/rpc/services.h"

namespace barrow {
namespace {

// Handler threads beyond those of searches, for writes, streams and health.
constexpr int kSpareHandlers = 256;
// After the last call, its reply gets this long to reach the client.
constexpr std::chrono::milliseconds kDrainPoll(50);
constexpr int kQuietPolls = 10;

struct Address {
  static absl::StatusOr<Address> Parse(const std::string& text) {
    const size_t colon = text.rfind(':');
    Address address{text.substr(0, colon), -1};
    if (colon == std::string::npos || address.host.empty() ||
        !absl::SimpleAtoi(text.substr(colon + 1), &address.port) ||
        address.port < 0 || address.port > 65535) {
      return Invalid(
          "%s is not an address; write HOST:PORT, such as 127.0.0.1:7470",
          Quoted(text));
    }
    return address;
  }

  // Without the brackets of an IPv6 address.
  std::string bare_host() const {
    return absl::StrReplaceAll(host, {{"[", ""}, {"]", ""}});
  }

  bool loopback() const {
    in_addr v4{};
    return host == "localhost" || host == "[::1]" ||
           (inet_pton(AF_INET, host.c_str(), &v4) == 1 &&
            ntohl(v4.s_addr) >> 24 == 127);
  }

  std::string host;
  int port;
};

int Cores() {
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores)
                                                          : 1;
}

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  std::ostringstream text;
  if (!(text << std::ifstream(path).rdbuf()))
    return Invalid("cannot read the TLS file %s", Quoted(path, 200));
  return text.str();
}

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> CredentialsFor(
    const ServerOptions& options) {
  if (options.tls_certificate.empty() && options.tls_key.empty() &&
      options.tls_client_ca.empty())
    return grpc::InsecureServerCredentials();
  if (options.tls_certificate.empty() || options.tls_key.empty())
    return Invalid("TLS needs both --tls-cert and --tls-key");
  grpc::SslServerCredentialsOptions tls;
  auto& pair = tls.pem_key_cert_pairs.emplace_back();
  ASSIGN_OR_RETURN(pair.cert_chain, ReadPem(options.tls_certificate));
  ASSIGN_OR_RETURN(pair.private_key, ReadPem(options.tls_key));
  if (!options.tls_client_ca.empty()) {
    ASSIGN_OR_RETURN(tls.pem_root_certs, ReadPem(options.tls_client_ca));
    tls.client_certificate_request =
        GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  return grpc::SslServerCredentials(tls);
}

class RunningServer final : public Server {
 public:
  explicit RunningServer(const ServerOptions& options)
      : options_(options),
        runtime_({options.threads > 0 ? options.threads : Cores(),
                  options.limits.waiting, options.limits.scratch_bytes,
                  options.limits.solve_cells}),
        watchdog_(std::chrono::seconds(options.limits.stall_seconds)) {
    for (const std::string& key : options.admin_keys)
      keys_.Add(key, Role::kAdmin);
    for (const std::string& key : options.read_keys)
      keys_.Add(key, Role::kRead);
  }

  ~RunningServer() override {
    if (grpc_ == nullptr) return;
    Log(Severity::kInfo, "stopping");
    if (http_ != nullptr) http_->Drain();
    grpc_->GetHealthCheckService()->Shutdown();
    const auto deadline = std::chrono::system_clock::now() +
                          std::chrono::seconds(options_.limits.drain_seconds);
    const auto stopped =
        std::async(std::launch::async, [&] { grpc_->Shutdown(deadline); });
    // gRPC would also wait for idle clients, which may never answer.
    for (int quiet = 0;
         stopped.wait_for(kDrainPoll) != std::future_status::ready;) {
      quiet = running_calls_ == 0 ? quiet + 1 : 0;
      if (quiet == kQuietPolls) grpc_server_cancel_all_calls(grpc_->c_server());
    }
    grpc_->Wait();
  }

  absl::Status Start() {
    for (const std::string* text : {&options_.listen, &options_.http}) {
      if (text->empty()) continue;
      ASSIGN_OR_RETURN(const Address address, Address::Parse(*text));
      if (!address.loopback() && keys_.empty() && !options_.insecure) {
        return Invalid(
            "%s is beyond loopback, and there is no API key; give "
            "--admin-key-file or BARROW_ADMIN_KEY, or accept the risk with "
            "--insecure",
            Quoted(*text));
      }
    }
    if (!options_.listen.empty()) StartLogging();
    if (!options_.vector_target.empty())
      RETURN_IF_ERROR(UseVectorTarget(options_.vector_target));
    ASSIGN_OR_RETURN(folder_,
                     DataFolder::Open(options_.data, rocksdb::Env::Default()));
    ASSIGN_OR_RETURN(catalog_,
                     Catalog::Open(*folder_, runtime_, options_.limits));
    backend_ = std::make_unique<Backend>(
        Backend{*catalog_, runtime_, options_.limits, keys_, metrics_,
                watchdog_, running_calls_});
    RETURN_IF_ERROR(StartGrpc());
    if (!options_.http.empty()) RETURN_IF_ERROR(StartHttp());
    Log(Severity::kInfo, "started",
        {{"listen", address_},
         {"http", http_address_},
         {"threads", static_cast<double>(runtime_.options().threads)}});
    return absl::OkStatus();
  }

  std::string address() const override { return address_; }
  std::string http_address() const override { return http_address_; }

  std::shared_ptr<grpc::Channel> channel() const override {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);
    return grpc_->InProcessChannel(arguments);
  }

 private:
  absl::Status StartGrpc() {
    services_ = MakeReflectionServices(*backend_);
    services_.push_back(MakeSearchService(*backend_));
    services_.push_back(MakeAdminService(*backend_));
    grpc::EnableDefaultHealthCheckService(true);
    grpc::ServerBuilder builder;
    for (const auto& service : services_)
      builder.RegisterService(service.get());
    builder.SetMaxReceiveMessageSize(
        static_cast<int>(options_.limits.message_bytes));
    // By default a second server would share the port in silence.
    builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    builder.AddChannelArgument(
        GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
    grpc::ResourceQuota quota;
    builder.SetResourceQuota(
        quota.SetMaxThreads(static_cast<int>(options_.limits.waiting) +
                            runtime_.options().threads + kSpareHandlers));
    Address address{};
    if (!options_.listen.empty()) {
      ASSIGN_OR_RETURN(address, Address::Parse(options_.listen));
      ASSIGN_OR_RETURN(const auto credentials, CredentialsFor(options_));
      builder.AddListeningPort(options_.listen, credentials, &address.port);
    }
    grpc_ = builder.BuildAndStart();
    if (grpc_ == nullptr) {
      return Error(
          absl::StatusCode::kFailedPrecondition,
          "cannot listen on %s: the port is already in use, or the address is "
          "not this machine's%s",
          options_.listen,
          options_.tls_key.empty() ? "" : ", or the TLS files are not valid");
    }
    for (const char* service :
         {"barrow.v1.SearchService", "barrow.v1.AdminService"})
      grpc_->GetHealthCheckService()->SetServingStatus(service, true);
    if (!options_.listen.empty())
      address_ = absl::StrCat(address.host, ":", address.port);
    return absl::OkStatus();
  }

  absl::Status StartHttp() {
    ASSIGN_OR_RETURN(const Address address, Address::Parse(options_.http));
    const HttpServer::Options options{
        address.bare_host(),      address.port,
        options_.tls_certificate, options_.tls_key,
        options_.tls_client_ca,   options_.insecure && !address.loopback()};
    ASSIGN_OR_RETURN(http_, HttpServer::Start(options, *backend_, channel()));
    http_address_ = absl::StrCat(address.host, ":", http_->port());
    return absl::OkStatus();
  }

  const ServerOptions options_;
  Runtime runtime_;
  Keys keys_;
  Metrics metrics_;
  Watchdog watchdog_;
  std::atomic<int> running_calls_ = 0;
  std::unique_ptr<DataFolder> folder_;
  std::unique_ptr<Catalog> catalog_;
  std::unique_ptr<Backend> backend_;
  std::vector<std::unique_ptr<grpc::Service>> services_;
  std::unique_ptr<grpc::Server> grpc_;
  std::unique_ptr<HttpServer> http_;
  std::string address_;
  std::string http_address_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Start(
    const ServerOptions& options) {
  auto server = std::make_unique<RunningServer>(options);
  RETURN_IF_ERROR(server->Start());
  return server;
}

}  // namespace barrow
