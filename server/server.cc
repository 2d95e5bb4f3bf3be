#include "server/server.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <thread>
#include <utility>

#include "base/contain.h"
#include "base/status.h"
#include "base/text.h"
#include "index/kernels/targets.h"
#include "rocksdb/env.h"
#include "server/blas_setup.h"
#include "server/cluster/node.h"
#include "server/grpc_server.h"
#include "server/http/http_server.h"
#include "server/log.h"
#include "server/machine.h"
#include "server/memory_guard.h"
#include "server/rpc/health.h"
#include "server/rpc/reflection.h"
#include "server/rpc/services.h"
#include "server/store/data_folder.h"

namespace barrow {
namespace {

// Beside the pool's, the threads of gRPC, RocksDB and the server itself. gRPC
// adds one for each core of the machine, up to a bound.
constexpr int kOtherThreads = 16;
constexpr unsigned kMostGrpcEventThreads = 32;

int ThreadsFor(const ServerOptions& options) {
  return options.threads > 0 ? options.threads : UsableCores();
}

// Takes now what the libraries cannot do without, and could not report the lack
// of later.
absl::Status PrepareLibraries(int pool_threads) {
  const auto event_threads = static_cast<int>(
      std::min(std::thread::hardware_concurrency(), kMostGrpcEventThreads));
  RETURN_IF_ERROR(StartMemoryGuard(pool_threads + event_threads + kOtherThreads,
                                   kBlasBufferBytes));
  if (MemoryIsGuarded()) MapBlasBuffer();
  // One thread for flushes, and one for compactions.
  rocksdb::Env::Default()->IncBackgroundThreadsIfNeeded(1, rocksdb::Env::HIGH);
  rocksdb::Env::Default()->IncBackgroundThreadsIfNeeded(1, rocksdb::Env::LOW);
  return absl::OkStatus();
}

// Absent if `text` is empty.
absl::StatusOr<std::optional<Address>> CheckedAddress(
    const std::string& text, const ServerOptions& options) {
  if (text.empty()) return std::nullopt;
  ASSIGN_OR_RETURN(Address address, Address::Parse(text));
  const bool has_keys =
      !options.admin_keys.empty() || !options.read_keys.empty();
  if (!address.IsLoopback() && !has_keys && !options.insecure) {
    return Invalid(
        "%s is beyond loopback, and there is no API key; give "
        "--admin-key-file or BARROW_ADMIN_KEY, or accept the risk with "
        "--insecure",
        Quoted(text));
  }
  return address;
}

// Puts the parts together, and takes them apart in the right order.
class RunningServer final : public Server {
 public:
  RunningServer(const ServerOptions& options, int threads)
      : options_(options),
        runtime_({threads, options.limits.waiting, options.limits.scratch_bytes,
                  options.limits.solve_cells}),
        watchdog_(std::chrono::seconds(options.limits.stall_seconds)) {}

  // Both ports drain until one deadline. Meanwhile HTTP answers 503, and its
  // running calls still need the local server.
  ~RunningServer() override {
    const Clock::time_point deadline =
        Clock::now() + std::chrono::seconds(options_.limits.drain_seconds);
    health_.StopServing();
    if (started_) Log(Severity::kInfo, "stopping");
    if (node_ != nullptr) node_->Leave();
    if (network_ != nullptr) network_->Stop(deadline);
    if (http_ != nullptr) http_->Stop(deadline);
  }

  absl::Status Start() {
    RETURN_IF_ERROR(SetKeys(options_.admin_keys, options_.read_keys));
    ASSIGN_OR_RETURN(const std::optional<Address> grpc_address,
                     CheckedAddress(options_.listen, options_));
    ASSIGN_OR_RETURN(const std::optional<Address> http_address,
                     CheckedAddress(options_.http, options_));
    if (grpc_address.has_value()) StartLogging();
    if (grpc_address.has_value() || http_address.has_value()) {
      ASSIGN_OR_RETURN(tls_,
                       Tls::Load(options_.tls_certificate, options_.tls_key,
                                 options_.tls_client_ca));
    }
    RETURN_IF_ERROR(OpenBackend());
    MakeServices();
    RETURN_IF_ERROR(StartGrpc(grpc_address));
    if (node_ != nullptr) RETURN_IF_ERROR(node_->Join(network_->address()));
    if (http_address.has_value()) RETURN_IF_ERROR(StartHttp(*http_address));
    started_ = true;
    Log(Severity::kInfo, "started",
        {{"listen", address_},
         {"http", http_address_},
         {"threads", static_cast<double>(runtime_.options().threads)}});
    return absl::OkStatus();
  }

  std::string address() const override { return address_; }
  std::string http_address() const override { return http_address_; }

  absl::Status SetKeys(const std::vector<std::string>& admin_keys,
                       const std::vector<std::string>& read_keys) override {
    return keys_.Set(admin_keys, read_keys);
  }

  absl::Status ReloadTls() override {
    return tls_ == nullptr ? absl::OkStatus() : tls_->Reload();
  }

  std::shared_ptr<grpc::Channel> channel() const override {
    return local_ != nullptr ? local_->NewChannel() : network_->NewChannel();
  }

 private:
  absl::Status OpenBackend() {
    if (!options_.vector_target.empty())
      RETURN_IF_ERROR(UseVectorTarget(options_.vector_target));
    ASSIGN_OR_RETURN(const std::string path,
                     cluster::StoreFolderFor(options_.data, options_.cluster));
    ASSIGN_OR_RETURN(folder_, DataFolder::Open(path, rocksdb::Env::Default()));
    RETURN_IF_ERROR(OpenCatalog());
    Catalog& catalog = node_ != nullptr ? node_->catalog() : *catalog_;
    RETURN_IF_ERROR(StockShelf(options_.models, catalog.resources().models));
    backend_ = std::make_unique<Backend>(
        Backend{catalog, runtime_, options_.limits, keys_, metrics_, watchdog_,
                running_calls_, node_.get()});
    return absl::OkStatus();
  }

  absl::Status OpenCatalog() {
    if (options_.cluster.url.empty()) {
      ASSIGN_OR_RETURN(catalog_,
                       Catalog::Open(*folder_, runtime_, options_.limits));
      return absl::OkStatus();
    }
    if (options_.listen.empty()) return Invalid("--cluster needs --listen");
    const cluster::TlsPaths tls{options_.tls_certificate, options_.tls_key,
                                options_.tls_client_ca};
    ASSIGN_OR_RETURN(node_, cluster::Node::Open(options_.cluster, tls, *folder_,
                                                runtime_, options_.limits));
    return absl::OkStatus();
  }

  void MakeServices() {
    services_.push_back(
        {"barrow.v1.SearchService", MakeSearchService(*backend_), Role::kRead});
    services_.push_back(
        {"barrow.v1.AdminService", MakeAdminService(*backend_), Role::kAdmin});
    services_.push_back(
        {Health::kServiceName, health_.MakeService(), std::nullopt});
    services_.push_back(MakeReflectionV1(*backend_));
    services_.push_back(MakeReflectionV1Alpha(*backend_));
    if (node_ != nullptr) services_.push_back(node_->MakeService(*backend_));
  }

  absl::Status StartGrpc(const std::optional<Address>& address) {
    if (address.has_value()) {
      ASSIGN_OR_RETURN(network_,
                       GrpcServer::Start({address, tls_.get()}, services_,
                                         *backend_, traffic_));
      address_ = network_->address().ToString();
    }
    if (network_ == nullptr || !options_.http.empty()) {
      ASSIGN_OR_RETURN(local_,
                       GrpcServer::Start({}, services_, *backend_, traffic_));
    }
    return absl::OkStatus();
  }

  absl::Status StartHttp(const Address& address) {
    ASSIGN_OR_RETURN(
        SitePolicy sites,
        SitePolicy::Create(
            {.origins = options_.cors_origins,
             .hosts = options_.allowed_hosts,
             .has_keys = !keys_.empty(),
             .open_to_network = options_.insecure && !address.IsLoopback()}));
    const HttpServer::Options options{
        .address = address, .tls = tls_.get(), .sites = std::move(sites)};
    ASSIGN_OR_RETURN(http_,
                     HttpServer::Start(options, *backend_, health_, channel()));
    http_address_ = http_->address().ToString();
    return absl::OkStatus();
  }

  // Each member may use those above it.
  const ServerOptions options_;
  Runtime runtime_;
  Keys keys_;
  Metrics metrics_;
  Watchdog watchdog_;
  Health health_;
  Traffic traffic_;
  std::atomic<int> running_calls_ = 0;
  std::unique_ptr<Tls> tls_;
  std::unique_ptr<DataFolder> folder_;
  // One machine has the first, and a node of a cluster the second.
  std::unique_ptr<Catalog> catalog_;
  std::unique_ptr<cluster::Node> node_;
  std::unique_ptr<Backend> backend_;
  std::vector<GatedService> services_;
  // A gRPC server that starts to drain cancels the calls from within the
  // process. So those, which include HTTP's, have a server of their own.
  std::unique_ptr<GrpcServer> local_;
  std::unique_ptr<GrpcServer> network_;
  std::unique_ptr<HttpServer> http_;
  std::string address_;
  std::string http_address_;
  bool started_ = false;
};

}  // namespace

int NewestStoreFormat() { return kFormatVersion; }

absl::StatusOr<std::unique_ptr<Server>> Server::Start(
    const ServerOptions& options) {
  std::unique_ptr<RunningServer> server;
  RETURN_IF_ERROR(Contain([&] {
    const int threads = ThreadsFor(options);
    RETURN_IF_ERROR(PrepareLibraries(threads));
    server = std::make_unique<RunningServer>(options, threads);
    return server->Start();
  }));
  return server;
}

}  // namespace barrow
