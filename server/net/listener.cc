#include "server/net/listener.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <string>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "base/contain.h"
#include "base/status.h"
#include "server/log.h"

namespace barrow {
namespace {

// The kernel lowers this to net.core.somaxconn.
constexpr int kBacklog = 65535;
// A host name stands for a few addresses, often one of each kind.
constexpr size_t kMostSockets = 16;
// The store keeps a quarter of the process's files, up to this many. That is
// enough to open a few more collections, and to flush those that are open.
constexpr rlim_t kMostReservedFiles = 256;
constexpr std::chrono::milliseconds kPauseWhenShort(50);

absl::Status CannotListen(const Address& address, absl::string_view cause) {
  return Error(absl::StatusCode::kFailedPrecondition, "cannot listen on %s: %s",
               address.ToString(), cause);
}

absl::Status CannotListen(const Address& address, int error) {
  if (error == EADDRINUSE)
    return CannotListen(address, "the port is already in use");
  if (error == EADDRNOTAVAIL)
    return CannotListen(address, "the address is not this machine's");
  return CannotListen(address, std::generic_category().message(error));
}

void SetOption(int socket, int level, int option, int value) {
  setsockopt(socket, level, option, &value, sizeof(value));
}

// In the network's byte order.
in_port_t& PortOf(sockaddr* address) {
  if (address->sa_family == AF_INET6)
    return reinterpret_cast<sockaddr_in6*>(address)->sin6_port;
  return reinterpret_cast<sockaddr_in*>(address)->sin_port;
}

// Returns 0 or an errno value. Sets `port` to the one that was bound.
int Listen(addrinfo& where, int& port, Descriptor& listening) {
  listening = Descriptor(
      socket(where.ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!listening.valid()) return errno;
  // A restart need not wait for the last run's connections to time out.
  SetOption(listening.get(), SOL_SOCKET, SO_REUSEADDR, 1);
  if (where.ai_family == AF_INET6)
    SetOption(listening.get(), IPPROTO_IPV6, IPV6_V6ONLY, 0);
  PortOf(where.ai_addr) = htons(port);
  socklen_t size = where.ai_addrlen;
  if (bind(listening.get(), where.ai_addr, size) != 0) return errno;
  if (listen(listening.get(), kBacklog) != 0) return errno;
  if (getsockname(listening.get(), where.ai_addr, &size) != 0) return errno;
  port = ntohs(PortOf(where.ai_addr));
  return 0;
}

// On a machine without IPv6, "every address" means those of IPv4.
std::string HostToBind(const Address& address) {
  std::string host = address.BareHost();
  if (host != "::") return host;
  const Descriptor probe(socket(AF_INET6, SOCK_STREAM | SOCK_CLOEXEC, 0));
  return probe.valid() ? host : "0.0.0.0";
}

// A new descriptor gets the lowest number that is free. So the highest numbers
// are left to the store as long as no connection is given one.
bool HasFileForConnection() {
  const Descriptor next(eventfd(0, EFD_CLOEXEC));
  if (!next.valid()) return false;
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  const rlim_t reserved = std::min(files.rlim_cur / 4, kMostReservedFiles);
  return static_cast<rlim_t>(next.get()) < files.rlim_cur - reserved;
}

void LogShortage(const Address& address) {
  Contain([&] {
    Log(Severity::kWarning, "connections_wait",
        {{"address", address.ToString()},
         {"error", "the server is short of files (ulimit -n) or memory"}});
    return absl::OkStatus();
  }).IgnoreError();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Listener>> Listener::Start(
    const Address& address, Handler handler) {
  std::unique_ptr<Listener> listener(new Listener(address, std::move(handler)));
  RETURN_IF_ERROR(address.path.empty() ? listener->Bind()
                                       : listener->BindUnixSocket());
  listener->thread_ =
      std::thread([self = listener.get()] { self->AcceptUntilStopped(); });
  return listener;
}

Listener::~Listener() {
  stopping_ = true;
  // This wakes the thread from poll().
  for (const Descriptor& socket : sockets_) shutdown(socket.get(), SHUT_RDWR);
  if (thread_.joinable()) thread_.join();
  if (!address_.path.empty() && !sockets_.empty())
    unlink(address_.path.c_str());
}

absl::Status Listener::BindUnixSocket() {
  sockaddr_un where{};
  where.sun_family = AF_UNIX;
  if (address_.path.size() >= sizeof(where.sun_path))
    return CannotListen(address_, ENAMETOOLONG);
  address_.path.copy(where.sun_path, sizeof(where.sun_path));

  Descriptor listening(
      socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  if (!listening.valid()) return CannotListen(address_, errno);
  if (bind(listening.get(), reinterpret_cast<sockaddr*>(&where),
           sizeof(where)) != 0) {
    if (errno != EADDRINUSE) return CannotListen(address_, errno);
    return CannotListen(address_,
                        "the file exists; remove it if no server uses it");
  }
  sockets_.push_back(std::move(listening));
  // Nobody can connect before listen(), so the mode is set in time.
  if (chmod(where.sun_path, S_IRUSR | S_IWUSR) != 0 ||
      listen(sockets_.back().get(), kBacklog) != 0)
    return CannotListen(address_, errno);
  return absl::OkStatus();
}

absl::Status Listener::Bind() {
  addrinfo hints{};
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  const int lookup_error =
      getaddrinfo(HostToBind(address_).c_str(), "0", &hints, &found);
  if (lookup_error != 0)
    return CannotListen(address_, gai_strerror(lookup_error));
  const absl::Cleanup free_list = [&] { freeaddrinfo(found); };

  int error = 0;
  std::vector<std::string> tried;
  for (addrinfo* where = found; where != nullptr; where = where->ai_next) {
    // /etc/hosts can list an address twice.
    std::string bytes(reinterpret_cast<const char*>(where->ai_addr),
                      where->ai_addrlen);
    if (std::ranges::count(tried, bytes) > 0) continue;
    tried.push_back(std::move(bytes));

    Descriptor listening;
    error = Listen(*where, address_.port, listening);
    // An address may be missing, as ::1 often is, but not another server's.
    if (error == EADDRINUSE) return CannotListen(address_, error);
    if (error == 0) sockets_.push_back(std::move(listening));
    if (sockets_.size() == kMostSockets) break;
  }
  return sockets_.empty() ? CannotListen(address_, error) : absl::OkStatus();
}

void Listener::AcceptUntilStopped() {
  std::array<pollfd, kMostSockets> waiting{};
  for (size_t k = 0; k < sockets_.size(); ++k)
    waiting[k] = {.fd = sockets_[k].get(), .events = POLLIN, .revents = 0};
  bool was_short = false;
  while (!stopping_) {
    if (poll(waiting.data(), sockets_.size(), -1) <= 0 || stopping_) continue;
    bool is_short = false;
    for (const pollfd& socket : waiting) {
      if (socket.revents != 0 && !AcceptOne(socket.fd)) is_short = true;
    }
    if (is_short && !was_short) LogShortage(address_);
    if (is_short) std::this_thread::sleep_for(kPauseWhenShort);
    was_short = is_short;
  }
}

bool Listener::AcceptOne(int listening_socket) {
  if (!HasFileForConnection()) return false;
  Descriptor socket(accept4(listening_socket, nullptr, nullptr,
                            SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (!socket.valid()) {
    // Any other error is that of one connection, which has already gone.
    return errno != EMFILE && errno != ENFILE && errno != ENOBUFS &&
           errno != ENOMEM;
  }
  SetOption(socket.get(), IPPROTO_TCP, TCP_NODELAY, 1);
  const absl::Status handled = Contain([&] {
    handler_(std::move(socket));
    return absl::OkStatus();
  });
  return handled.ok();
}

}  // namespace barrow
