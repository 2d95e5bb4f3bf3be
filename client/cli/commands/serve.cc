#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <optional>
#include <tuple>

#include "absl/functional/function_ref.h"
#include "base/contain.h"
#include "base/status.h"
#include "client/cli/commands/table.h"
#include "client/cli/file_watch.h"
#include "client/cli/flag_groups/cluster.h"
#include "client/cli/flag_groups/service.h"
#include "client/cli/hub/http_client.h"
#include "client/cli/key_source.h"
#include "client/cli/models.h"
#include "client/cli/scratch_folder.h"
#include "client/cli/terminal.h"
#include "server/log.h"
#include "server/server.h"

namespace barrow {
namespace {

constexpr Command::Help kServeHelp = {
    "serve", "Run the server",
    "barrow serve --data /var/lib/barrow --http 127.0.0.1:7471"};

struct ServeOptions {
  ServerOptions server;
  std::vector<std::string> models;
  // Paths.
  std::string config;
  std::string admin_key_file;
  std::string read_key_file;
  std::string cluster_key_file;
  bool generate_keys = false;
  bool is_private = false;
};

constexpr char kDefaultAddress[] = "127.0.0.1:7470";
constexpr int kAdminKeyPermissions = 0600;
// The group may read this one, so that a monitor can.
constexpr int kReadKeyPermissions = 0640;
// A socket's whole path must fit in 107 bytes.
constexpr size_t kLongestSocketParent = 80;

// How often the key and TLS files are looked at.
constexpr int kFilePollMs = 500;

// A signal handler writes the signal's number to it.
int signal_pipe[2];

// A library may start a thread with no signal blocked, so sigwait() would fail.
absl::Status CatchSignals() {
  if (pipe2(signal_pipe, O_CLOEXEC) != 0) {
    return absl::ErrnoToStatus(errno, "cannot make a pipe");
  }
  struct sigaction action {};
  action.sa_handler = [](int number) {
    const auto byte = static_cast<unsigned char>(number);
    std::ignore = write(signal_pipe[1], &byte, 1);
  };
  action.sa_flags = SA_RESTART;
  for (const int number : {SIGTERM, SIGINT, SIGHUP}) {
    sigaction(number, &action, nullptr);
  }
  std::signal(SIGPIPE, SIG_IGN);
  return absl::OkStatus();
}

// Returns 0 if none comes in that time.
int AwaitSignal(int ms) {
  // ThreadSanitizer would hold a signal back for as long as a read() blocked.
  pollfd signals{.fd = signal_pipe[0], .events = POLLIN, .revents = 0};
  unsigned char number = 0;
  if (poll(&signals, 1, ms) > 0) std::ignore = read(signal_pipe[0], &number, 1);
  return number;
}

void LogReload(const char* what, absl::FunctionRef<absl::Status()> reload) {
  const absl::Status status = Contain(reload);
  if (status.ok()) {
    Log(Severity::kInfo, "reloaded", {{"files", what}});
  } else {
    Log(Severity::kError, "reload_failed",
        {{"files", what}, {"error", status.message()}});
  }
}

class ServeCommand final : public Command {
 public:
  ServeCommand() : Command(kServeHelp) {
    options_.server.listen = kDefaultAddress;
  }

  void AddFlags(Flags& flags) override {
    ServerOptions& server = options_.server;
    flags
        .Path("--config",
              "A file of `flag = value` lines; flags and the environment win",
              options_.config)
        .FromEnvironment();
    flags.Path("--data", "The data folder", server.data)
        .ValueName("DIR")
        .FromEnvironment();
    const Flag listen =
        flags
            .Path("--listen",
                  "Where to serve gRPC (127.0.0.1:7470); port 0 picks one",
                  server.listen)
            .ValueName("HOST:PORT")
            .FromEnvironment();
    const Flag http =
        flags
            .Path("--http", "Where to serve JSON, metrics and the console",
                  server.http)
            .ValueName("HOST:PORT")
            .FromEnvironment();
    flags
        .Switch("--private",
                "Listen only on a new Unix socket, which no other user can "
                "reach. Without --data, the store is temporary.",
                options_.is_private)
        .Excludes(listen)
        .Excludes(http);
    flags
        .Repeated(
            "--model",
            "A model that collections may use: a folder, or OWNER/NAME on "
            "the Hugging Face hub. May be repeated.",
            AppendTo(options_.models))
        .ValueName("NAME")
        .FromEnvironment();
    AddServiceFlags(
        flags,
        {.threads = "Options", .vector_target = "Options", .limits = "Limits"},
        server);
    AddAccessFlags(flags);
    AddClusterFlags(flags, server.cluster, options_.cluster_key_file);
  }

  absl::Status FinishParsing(Flags& flags) override {
    if (!options_.config.empty()) {
      RETURN_IF_ERROR(flags.ReadConfig(options_.config));
    }
    if (options_.server.data.empty() && !options_.is_private) {
      return Invalid("--data is required");
    }
    return CheckClusterFlags(options_.server.cluster,
                             options_.cluster_key_file);
  }

  absl::StatusOr<ExitStatus> Run() override {
    RETURN_IF_ERROR(LoadKeys());
    // Until the signals are caught, they end a download at once.
    RETURN_IF_ERROR(LoadModels());
    RETURN_IF_ERROR(CatchSignals());
    if (options_.is_private) {
      RETURN_IF_ERROR(MakePrivateFolders());
      // Its only callers are this user's own programs.
      options_.server.models.open_any = OpenModel;
    }
    FileWatch tls_files({options_.server.tls_certificate,
                         options_.server.tls_key,
                         options_.server.tls_client_ca});
    ASSIGN_OR_RETURN(const std::unique_ptr<Server> server,
                     Server::Start(options_.server));
    PrintLine("listening on " + server->address());
    if (!options_.server.http.empty()) {
      PrintLine("http on " + server->http_address());
    }
    FlushOutput();
    ServeUntilStopped(*server, tls_files);
    hub::CancelHttpRequests();
    return kDone;
  }

 private:
  void AddAccessFlags(Flags& flags) {
    ServerOptions& server = options_.server;
    const Flag access[] = {
        flags.Path("--admin-key-file",
                   "Keys that allow everything, one a line, or KEY "
                   "collections=A,B for only those; or set BARROW_ADMIN_KEY",
                   options_.admin_key_file),
        flags.Path("--read-key-file",
                   "Keys that only read; or set BARROW_READ_KEY",
                   options_.read_key_file),
        flags.Switch(
            "--generate-keys",
            "Write a random key to each of those files that is missing",
            options_.generate_keys),
        flags.Switch("--insecure", "Listen beyond loopback without any key",
                     server.insecure),
        flags
            .Repeated("--cors-origin",
                      "Let pages of this origin call the HTTP port",
                      AppendTo(server.cors_origins))
            .ValueName("ORIGIN,..."),
        flags
            .Repeated("--allow-host",
                      "Without keys, answer HTTP under this name too",
                      AppendTo(server.allowed_hosts))
            .ValueName("NAME,..."),
        flags.Path("--tls-cert", "The server's certificate chain, as PEM",
                   server.tls_certificate),
        flags.Path("--tls-key", "Its private key", server.tls_key),
        flags.Path("--tls-client-ca",
                   "Require client certificates from this authority",
                   server.tls_client_ca)};
    for (const Flag& flag : access) flag.FromEnvironment().Group("Access");
  }

  // A folder also goes by its absolute path, and by its last name, so that
  // callers need not know where it is.
  absl::Status LoadModels() {
    auto& named = options_.server.models.named;
    for (const std::string& name : options_.models) {
      if (name == "none") continue;
      ASSIGN_OR_RETURN(named[name], OpenModel(name, ""));
      const std::filesystem::path folder = LastingModelName(name);
      if (!folder.is_absolute()) continue;
      named.emplace(folder, named[name]);
      named.emplace(folder.filename(), named[name]);
    }
    return absl::OkStatus();
  }

  absl::Status LoadKeys() {
    admin_keys_.emplace("BARROW_ADMIN_KEY", options_.admin_key_file);
    read_keys_.emplace("BARROW_READ_KEY", options_.read_key_file);
    if (options_.generate_keys) {
      RETURN_IF_ERROR(admin_keys_->GenerateIfMissing(kAdminKeyPermissions));
      RETURN_IF_ERROR(read_keys_->GenerateIfMissing(kReadKeyPermissions));
    }
    ASSIGN_OR_RETURN(
        options_.server.cluster.keys,
        KeySource("BARROW_CLUSTER_KEY", options_.cluster_key_file).Read());
    key_files_.emplace(std::vector<std::string>{options_.admin_key_file,
                                                options_.read_key_file});
    return ReadKeys();
  }

  absl::Status ReadKeys() {
    ASSIGN_OR_RETURN(options_.server.admin_keys, admin_keys_->Read());
    ASSIGN_OR_RETURN(options_.server.read_keys, read_keys_->Read());
    return absl::OkStatus();
  }

  // Reloads keys and certificates when their files change, and on SIGHUP.
  void ServeUntilStopped(Server& server, FileWatch& tls_files) {
    const auto reload_keys = [&] {
      RETURN_IF_ERROR(ReadKeys());
      return server.SetKeys(options_.server.admin_keys,
                            options_.server.read_keys);
    };
    while (true) {
      const int signal = AwaitSignal(kFilePollMs);
      if (signal == SIGTERM || signal == SIGINT) return;
      // Near a limit on memory, the next round looks again.
      Contain([&] {
        if (key_files_->HasSettledChange() || signal == SIGHUP) {
          LogReload("keys", reload_keys);
        }
        if (tls_files.HasSettledChange() || signal == SIGHUP) {
          LogReload("tls", [&] { return server.ReloadTls(); });
        }
        return absl::OkStatus();
      }).IgnoreError();
    }
  }

  absl::Status MakePrivateFolders() {
    std::string parent = ScratchFolder::DefaultParent();
    if (parent.size() > kLongestSocketParent) parent = "/tmp";
    RETURN_IF_ERROR(socket_folder_.Make(parent));
    options_.server.listen = "unix:" + socket_folder_.path() + "/socket";
    if (options_.server.data.empty()) {
      RETURN_IF_ERROR(temporary_store_.Make());
      options_.server.data = temporary_store_.path();
    }
    return absl::OkStatus();
  }

  ServeOptions options_;
  // These three are set by LoadKeys().
  std::optional<KeySource> admin_keys_;
  std::optional<KeySource> read_keys_;
  std::optional<FileWatch> key_files_;
  ScratchFolder socket_folder_;
  ScratchFolder temporary_store_;
};

}  // namespace

std::unique_ptr<Command> MakeServeCommand() {
  return std::make_unique<ServeCommand>();
}

}  // namespace barrow
