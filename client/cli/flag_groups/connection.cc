#include "client/cli/flag_groups/connection.h"

#include "client/cli/flag_groups/service.h"

namespace barrow {

void AddConnectionFlags(Flags& flags, ConnectionOptions& options) {
  const std::string heading = "Connection";
  // The session reads BARROW_SERVER itself, since --data overrides it.
  const Flag server =
      flags
          .Path("--server",
                "The server, or nodes between commas (default: $BARROW_SERVER)",
                options.server)
          .ValueName("HOST:PORT")
          .Group(heading);
  flags
      .Path("--data",
            "Or a data folder, served in this process (./barrow-data)",
            options.embedded.data)
      .ValueName("DIR")
      .Excludes(server)
      .Group(heading);
  AddServiceFlags(flags,
                  {.threads = heading, .vector_target = "", .limits = ""},
                  options.embedded);
  flags
      .Path("--api-key-file", "Holds the API key; or set BARROW_API_KEY",
            options.api_key_file)
      .FromEnvironment()
      .Group(heading);
  flags
      .Switch("--tls", "Use TLS, trusting the system's authorities",
              options.tls)
      .FromEnvironment()
      .Group(heading);
  flags.Path("--tls-ca", "Use TLS, trusting this authority", options.tls_ca)
      .FromEnvironment()
      .Group(heading);
  // BARROW_TLS_CERT and BARROW_TLS_KEY are the server's.
  flags.Path("--tls-cert", "A client certificate", options.tls_cert)
      .FromEnvironment("BARROW_CLIENT_CERT")
      .Group(heading);
  flags.Path("--tls-key", "Its private key", options.tls_key)
      .FromEnvironment("BARROW_CLIENT_KEY")
      .Group(heading);
}

}  // namespace barrow
