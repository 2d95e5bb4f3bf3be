// gRPC's C++ credentials for SSL are fixed when they are made. Its C interface
// can ask for the certificate before each handshake, so this wraps that one.

#include "server/grpc_credentials.h"

#include <mutex>
#include <string>

#include "grpc/grpc.h"
#include "grpc/grpc_security.h"

namespace barrow {
namespace {

class ReloadingCredentials final : public grpc::ServerCredentials {
 public:
  explicit ReloadingCredentials(const Tls& tls) : tls_(tls) {}

  // The gates check keys.
  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/)
      override {}

 private:
  int AddPortToServer(const std::string& address,
                      grpc_server* server) override {
    const grpc_ssl_client_certificate_request_type of_clients =
        tls_.files()->client_ca().empty()
            ? GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE
            : GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
    grpc_server_credentials* credentials =
        grpc_ssl_server_credentials_create_with_options(
            grpc_ssl_server_credentials_create_options_using_config_fetcher(
                of_clients, Fetch, this));
    const int port =
        grpc_server_add_http2_port(server, address.c_str(), credentials);
    grpc_server_credentials_release(credentials);
    return port;
  }

  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config) {
    auto& credentials = *static_cast<ReloadingCredentials*>(self);
    const std::lock_guard lock(credentials.mutex_);
    const std::shared_ptr<const TlsFiles> files = credentials.tls_.files();
    if (files == credentials.fetched_)
      return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    credentials.fetched_ = files;
    const grpc_ssl_pem_key_cert_pair pair{files->private_key().c_str(),
                                          files->certificate().c_str()};
    // gRPC aborts without an authority, even where it asks no client for a
    // certificate. Any will do then, since none is checked against it.
    const std::string& authority =
        files->client_ca().empty() ? files->certificate() : files->client_ca();
    *config =
        grpc_ssl_server_certificate_config_create(authority.c_str(), &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  const Tls& tls_;
  std::mutex mutex_;
  std::shared_ptr<const TlsFiles> fetched_;  // Guarded by mutex_.
};

}  // namespace

std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Tls* tls) {
  if (tls == nullptr) return grpc::InsecureServerCredentials();
  return std::make_shared<ReloadingCredentials>(*tls);
}

}  // namespace barrow
