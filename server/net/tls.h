#ifndef BARROW_SERVER_NET_TLS_H_
#define BARROW_SERVER_NET_TLS_H_

#include <openssl/types.h>

#include <memory>
#include <mutex>
#include <string>

#include "absl/status/statusor.h"

namespace barrow {

// The server's TLS files at one moment, read and checked. Immutable.
class TlsFiles {
 public:
  // Takes the paths of PEM files, of which `client_ca` may be empty.
  static absl::StatusOr<std::shared_ptr<const TlsFiles>> Read(
      const std::string& certificate, const std::string& private_key,
      const std::string& client_ca);
  ~TlsFiles();

  // The files' contents, for gRPC.
  const std::string& certificate() const { return certificate_; }
  const std::string& private_key() const { return private_key_; }
  const std::string& client_ca() const { return client_ca_; }

  // The same for HTTP.
  SSL_CTX* context() const { return context_; }

 private:
  TlsFiles() = default;
  absl::Status MakeContext();

  std::string certificate_;
  std::string private_key_;
  std::string client_ca_;
  SSL_CTX* context_ = nullptr;
};

// The TLS of both ports. Thread-safe.
class Tls {
 public:
  // Takes the paths of PEM files. With a `client_ca`, which may be empty,
  // clients need a certificate. Returns null if all three are empty.
  static absl::StatusOr<std::unique_ptr<Tls>> Load(
      const std::string& certificate, const std::string& private_key,
      const std::string& client_ca);

  // What a new connection is to use.
  std::shared_ptr<const TlsFiles> files() const;
  // Reads the files again. If they are not valid, the earlier ones stay.
  absl::Status Reload();

 private:
  Tls() = default;

  std::string certificate_path_;
  std::string private_key_path_;
  std::string client_ca_path_;
  mutable std::mutex mutex_;  // Held only to copy or replace the pointer.
  std::shared_ptr<const TlsFiles> files_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_NET_TLS_H_
