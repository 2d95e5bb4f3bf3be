#include "server/net/tls.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <fstream>
#include <sstream>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
using PemReader = std::unique_ptr<BIO, decltype(&BIO_free)>;

absl::StatusOr<std::string> ReadPem(const std::string& path) {
  std::ostringstream text;
  if (!(text << std::ifstream(path).rdbuf())) {
    return Invalid("cannot read the TLS file %s",
                   Quoted(path, kQuotedPathBytes));
  }
  return text.str();
}

PemReader ReaderOf(const std::string& pem) {
  return {BIO_new_mem_buf(pem.data(), static_cast<int>(pem.size())), BIO_free};
}

// OpenSSL would otherwise ask for a password on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/,
               void* /*data*/) {
  return -1;
}

std::vector<Certificate> CertificatesIn(const std::string& pem) {
  const PemReader reader = ReaderOf(pem);
  std::vector<Certificate> certificates;
  while (true) {
    Certificate next(
        PEM_read_bio_X509_AUX(reader.get(), nullptr, NoPassword, nullptr),
        X509_free);
    if (next == nullptr) return certificates;
    certificates.push_back(std::move(next));
  }
}

absl::Status Unusable(const char* flag) {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  return Invalid("the TLS file of %s is not valid: %s", flag,
                 reason == nullptr ? "OpenSSL gives no reason" : reason);
}

absl::Status UseCertificateChain(SSL_CTX* context, const std::string& pem) {
  const std::vector<Certificate> chain = CertificatesIn(pem);
  if (chain.empty())
    return Invalid("the TLS file of --tls-cert has no certificate in PEM form");
  if (SSL_CTX_use_certificate(context, chain[0].get()) != 1)
    return Unusable("--tls-cert");
  for (size_t k = 1; k < chain.size(); ++k) {
    if (SSL_CTX_add1_chain_cert(context, chain[k].get()) != 1)
      return Unusable("--tls-cert");
  }
  return absl::OkStatus();
}

absl::Status UsePrivateKey(SSL_CTX* context, const std::string& pem) {
  EVP_PKEY* key = PEM_read_bio_PrivateKey(ReaderOf(pem).get(), nullptr,
                                          NoPassword, nullptr);
  if (key == nullptr) {
    return Invalid(
        "the TLS file of --tls-key has no private key in PEM form, or one that "
        "needs a password");
  }
  const absl::Cleanup free_key = [&] { EVP_PKEY_free(key); };
  if (SSL_CTX_use_PrivateKey(context, key) != 1 ||
      SSL_CTX_check_private_key(context) != 1)
    return Invalid("the key of --tls-key does not belong to --tls-cert");
  return absl::OkStatus();
}

absl::Status RequireClientCertificates(SSL_CTX* context,
                                       const std::string& authorities_pem) {
  const std::vector<Certificate> authorities = CertificatesIn(authorities_pem);
  if (authorities.empty()) {
    return Invalid(
        "the TLS file of --tls-client-ca has no certificate in PEM form");
  }
  X509_STORE* trusted = SSL_CTX_get_cert_store(context);
  for (const Certificate& authority : authorities) {
    if (X509_STORE_add_cert(trusted, authority.get()) != 1)
      return Unusable("--tls-client-ca");
  }
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT,
                     nullptr);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Tls>> Tls::Load(const std::string& certificate,
                                               const std::string& private_key,
                                               const std::string& client_ca) {
  if (certificate.empty() && private_key.empty() && client_ca.empty())
    return nullptr;
  if (certificate.empty() || private_key.empty())
    return Invalid("TLS needs both --tls-cert and --tls-key");
  std::unique_ptr<Tls> tls(new Tls());
  tls->certificate_path_ = certificate;
  tls->private_key_path_ = private_key;
  tls->client_ca_path_ = client_ca;
  RETURN_IF_ERROR(tls->Reload());
  return tls;
}

std::shared_ptr<const TlsFiles> Tls::files() const {
  const std::lock_guard lock(mutex_);
  return files_;
}

absl::Status Tls::Reload() {
  ASSIGN_OR_RETURN(
      std::shared_ptr<const TlsFiles> files,
      TlsFiles::Read(certificate_path_, private_key_path_, client_ca_path_));
  const std::lock_guard lock(mutex_);
  files_ = std::move(files);
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const TlsFiles>> TlsFiles::Read(
    const std::string& certificate, const std::string& private_key,
    const std::string& client_ca) {
  std::shared_ptr<TlsFiles> tls(new TlsFiles());
  ASSIGN_OR_RETURN(tls->certificate_, ReadPem(certificate));
  ASSIGN_OR_RETURN(tls->private_key_, ReadPem(private_key));
  if (!client_ca.empty()) {
    ASSIGN_OR_RETURN(tls->client_ca_, ReadPem(client_ca));
  }
  RETURN_IF_ERROR(tls->MakeContext());
  return tls;
}

TlsFiles::~TlsFiles() { SSL_CTX_free(context_); }

absl::Status TlsFiles::MakeContext() {
  // Reading to the end of a PEM file leaves an error in the thread's queue.
  const absl::Cleanup forget_errors = [] { ERR_clear_error(); };
  context_ = SSL_CTX_new(TLS_server_method());
  if (context_ == nullptr) return Exhausted("the server is out of memory");
  SSL_CTX_set_min_proto_version(context_, TLS1_2_VERSION);
  SSL_CTX_set_options(context_, SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_mode(context_, SSL_MODE_ENABLE_PARTIAL_WRITE);
  // Without a name for its sessions, OpenSSL fails the handshake of a client
  // that has a certificate and resumes one.
  constexpr unsigned char kSessionName[] = "barrow";
  SSL_CTX_set_session_id_context(context_, kSessionName, sizeof(kSessionName));
  RETURN_IF_ERROR(UseCertificateChain(context_, certificate_));
  RETURN_IF_ERROR(UsePrivateKey(context_, private_key_));
  if (client_ca_.empty()) return absl::OkStatus();
  return RequireClientCertificates(context_, client_ca_);
}

}  // namespace barrow
