#ifndef BARROW_CLIENT_CLI_FLAG_GROUPS_CONNECTION_H_
#define BARROW_CLIENT_CLI_FLAG_GROUPS_CONNECTION_H_

#include <string>

#include "client/cli/flags.h"
#include "server/server.h"

namespace barrow {

// How a command reaches the service.
struct ConnectionOptions {
  // HOST:PORT.
  std::string server;
  // Or a data folder, with the settings to serve it by.
  ServerOptions embedded;

  bool tls = false;
  // Paths.
  std::string api_key_file;
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;
};

void AddConnectionFlags(Flags& flags, ConnectionOptions& options);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAG_GROUPS_CONNECTION_H_
