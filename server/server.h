#ifndef BARROW_SERVER_SERVER_H_
#define BARROW_SERVER_SERVER_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "grpcpp/channel.h"
#include "server/cluster/options.h"
#include "server/limits.h"
#include "server/model_options.h"

namespace barrow {

struct ServerOptions {
  std::string data;
  // HOST:PORT. With `listen` empty there is no port and no log.
  std::string listen;
  std::string http;
  int threads = 0;  // 0 for one on each core.
  std::string vector_target;
  Limits limits;
  ModelOptions models;
  ClusterOptions cluster;
  // Each is a key, and then perhaps `collections=NAME,...`.
  std::vector<std::string> admin_keys;
  std::vector<std::string> read_keys;
  // Whether to listen beyond loopback without any key.
  bool insecure = false;
  // Origins whose pages may call the HTTP port, and names that it answers to
  // without keys. An item may list several, between commas.
  std::vector<std::string> cors_origins;
  std::vector<std::string> allowed_hosts;
  // Paths of PEM files. With `tls_client_ca`, clients need a certificate.
  std::string tls_certificate;
  std::string tls_key;
  std::string tls_client_ca;
};

// The format of the stores and backups that this build writes. It opens every
// earlier one too, from 1.
int NewestStoreFormat();

// The whole service. This header is all that the CLI sees of the server.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(
      const ServerOptions& options);
  // Lets running calls finish, up to the drain time-out, and closes the store.
  virtual ~Server() = default;

  // HOST:PORT as bound; empty if that was not asked for.
  virtual std::string address() const = 0;
  virtual std::string http_address() const = 0;
  // These two change nothing if they fail. The first replaces all keys, and the
  // second reads the TLS files again, for new connections.
  virtual absl::Status SetKeys(const std::vector<std::string>& admin_keys,
                               const std::vector<std::string>& read_keys) = 0;
  virtual absl::Status ReloadTls() = 0;
  // Reaches the service within the process.
  virtual std::shared_ptr<grpc::Channel> channel() const = 0;
};

}  // namespace barrow

#endif  // BARROW_SERVER_SERVER_H_
