#ifndef BARROW_SERVER_NET_TLS_H_
#define BARROW_SERVER_NET_TLS_H_

#include <openssl/types.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace barrow {

// The server's TLS files, read once and checked, for both ports. Immutable.
class Tls {
 public:
  // Takes the paths of PEM files. With a `client_ca`, which may be empty,
  // clients need a certificate. Returns null if all three are empty.
  static absl::StatusOr<std::unique_ptr<Tls>> Load(
      const std::string& certificate, const std::string& private_key,
      const std::string& client_ca);
  ~Tls();

  // The files' contents, for gRPC.
  const std::string& certificate() const { return certificate_; }
  const std::string& private_key() const { return private_key_; }
  const std::string& client_ca() const { return client_ca_; }

  // The same for HTTP.
  SSL_CTX* context() const { return context_; }

 private:
  Tls() = default;
  absl::Status MakeContext();

  std::string certificate_;
  std::string private_key_;
  std::string client_ca_;
  SSL_CTX* context_ = nullptr;
};

}  // namespace barrow

#endif  // BARROW_SERVER_NET_TLS_H_
