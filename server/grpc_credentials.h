#ifndef BARROW_SERVER_GRPC_CREDENTIALS_H_
#define BARROW_SERVER_GRPC_CREDENTIALS_H_

#include <memory>

#include "grpcpp/security/server_credentials.h"
#include "server/net/tls.h"

namespace barrow {

// Each new connection gets what `tls` has at that moment. It must outlive the
// result, and so must the result its server. Null means plain text.
std::shared_ptr<grpc::ServerCredentials> CredentialsFor(const Tls* tls);

}  // namespace barrow

#endif  // BARROW_SERVER_GRPC_CREDENTIALS_H_
