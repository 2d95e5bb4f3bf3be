#include "client/cli/service_flags.h"

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/cli/options.h"

namespace barrow {
namespace {

using CLI::App;
using CLI::Option;

std::string VariableOf(const std::string& flag) {
  return "BARROW_" +
         absl::AsciiStrToUpper(absl::StrReplaceAll(flag, {{"-", "_"}}));
}

Option* Setting(Option* option, const std::string& group) {
  return option->envname(VariableOf(option->get_lnames()[0]))->group(group);
}

void AddServiceSettings(App& app, Arguments& arguments, bool shown) {
  Setting(Whole(app, "--threads", 1, 4096,
                "Threads that compute (default: one for each core)",
                [&arguments](uint64_t n) {
                  arguments.service.threads = static_cast<int>(n);
                }),
          shown ? "Options" : "Connection");
  Setting(app.add_option(
              "--vector-target", arguments.service.vector_target,
              "Use this instruction set, such as avx2, and not the best"),
          shown ? "Options" : "");
  for (const LimitFlag& limit : LimitFlags()) {
    const std::string help = absl::StrCat(
        limit.meaning, " (", arguments.service.limits.*limit.member, ")");
    Setting(Whole(app, absl::StrCat("--", limit.name), limit.least, limit.most,
                  help,
                  [&arguments, &limit](uint64_t n) {
                    arguments.service.limits.*limit.member =
                        static_cast<int64_t>(n);
                  }),
            shown ? "Limits" : "");
  }
}

}  // namespace

void IgnoreVariablesOfOthers(App& chosen) {
  for (App* command : chosen.get_parent()->get_subcommands(
           [&](App* other) { return other != &chosen; })) {
    for (Option* option : command->get_options()) option->envname("");
  }
}

App& AddServeCommand(App& root, Arguments& arguments) {
  App& app = *root.add_subcommand("serve", "Run the server");
  app.footer(
      "Example:\n  barrow serve --data /var/lib/barrow --http "
      "127.0.0.1:7471");
  app.allow_config_extras(false);
  app.preparse_callback([&arguments, &app](size_t) {
    IgnoreVariablesOfOthers(app);
    arguments.serve = true;
    if (arguments.service.listen.empty())
      arguments.service.listen = "127.0.0.1:7470";
  });
  ServerOptions& service = arguments.service;
  Setting(
      app.add_option(
             "--config", arguments.config,
             "A file of `flag = value` lines; flags and the environment win")
          ->type_name("FILE"),
      "Options");
  Setting(app.add_option("--data", service.data, "The data folder")
              ->type_name("DIR"),
          "Options");
  Setting(
      app.add_option("--listen", service.listen,
                     "Where to serve gRPC (127.0.0.1:7470); port 0 picks one")
          ->type_name("HOST:PORT"),
      "Options");
  Setting(app.add_option("--http", service.http,
                         "Where to serve JSON, metrics and the console")
              ->type_name("HOST:PORT"),
          "Options");
  AddServiceSettings(app, arguments, true);
  Setting(app.add_option("--admin-key-file", arguments.admin_key_file,
                         "Keys that allow everything, one a line; or set "
                         "BARROW_ADMIN_KEY")
              ->type_name("FILE"),
          "Access");
  Setting(app.add_option("--read-key-file", arguments.read_key_file,
                         "Keys that only read; or set BARROW_READ_KEY")
              ->type_name("FILE"),
          "Access");
  Setting(
      app.add_flag("--generate-keys", arguments.generate_keys,
                   "Write a random key to each of those files that is missing"),
      "Access");
  Setting(app.add_flag("--insecure", service.insecure,
                       "Listen beyond loopback without any key"),
          "Access");
  Setting(app.add_option("--tls-cert", service.tls_certificate,
                         "The server's certificate chain, as PEM")
              ->type_name("FILE"),
          "Access");
  Setting(app.add_option("--tls-key", service.tls_key, "Its private key")
              ->type_name("FILE"),
          "Access");
  Setting(app.add_option("--tls-client-ca", service.tls_client_ca,
                         "Require client certificates from this authority")
              ->type_name("FILE"),
          "Access");
  return app;
}

void AddConnectionFlags(App& command, Arguments& arguments) {
  Option* server = command
                       .add_option("--server", arguments.server,
                                   "The server (default: $BARROW_SERVER)")
                       ->type_name("HOST:PORT")
                       ->group("Connection");
  command
      .add_option("--data", arguments.service.data,
                  "Or a data folder, served in this process (./barrow-data)")
      ->type_name("DIR")
      ->group("Connection")
      ->excludes(server);
  AddServiceSettings(command, arguments, false);
  Setting(command
              .add_option("--api-key-file", arguments.api_key_file,
                          "Holds the API key; or set BARROW_API_KEY")
              ->type_name("FILE"),
          "Connection");
  Setting(command.add_flag("--tls", arguments.tls,
                           "Use TLS, trusting the system's authorities"),
          "Connection");
  Setting(command
              .add_option("--tls-ca", arguments.tls_ca,
                          "Use TLS, trusting this authority")
              ->type_name("FILE"),
          "Connection");
  command.add_option("--tls-cert", arguments.tls_cert, "A client certificate")
      ->type_name("FILE")
      ->envname("BARROW_CLIENT_CERT")
      ->group("Connection");
  command.add_option("--tls-key", arguments.tls_key, "Its private key")
      ->type_name("FILE")
      ->envname("BARROW_CLIENT_KEY")
      ->group("Connection");
}

}  // namespace barrow
