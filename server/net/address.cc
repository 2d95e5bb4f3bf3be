#include "server/net/address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <sys/socket.h>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

constexpr int kHighestPort = 65535;
constexpr absl::string_view kUnixScheme = "unix:";

absl::Status NotAnAddress(absl::string_view text) {
  return Invalid(
      "%s is not an address; write HOST:PORT, such as 127.0.0.1:7470",
      Quoted(text));
}

}  // namespace

absl::StatusOr<Address> Address::Parse(absl::string_view text) {
  if (absl::StartsWith(text, kUnixScheme)) {
    const std::string path(text.substr(kUnixScheme.size()));
    if (path.empty()) return NotAnAddress(text);
    return Address{.host = "", .port = 0, .path = path};
  }
  const size_t colon = text.rfind(':');
  if (colon == absl::string_view::npos || colon == 0) return NotAnAddress(text);
  int port = 0;
  if (!absl::SimpleAtoi(text.substr(colon + 1), &port))
    return NotAnAddress(text);
  if (port < 0 || port > kHighestPort) return NotAnAddress(text);
  return Address{std::string(text.substr(0, colon)), port};
}

std::string Address::BareHost() const {
  return absl::StrReplaceAll(host, {{"[", ""}, {"]", ""}});
}

bool Address::IsLoopback() const {
  if (host == "localhost" || !path.empty()) return true;
  const std::string bare = BareHost();
  in_addr v4{};
  if (inet_pton(AF_INET, bare.c_str(), &v4) == 1)
    return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  in6_addr v6{};
  return inet_pton(AF_INET6, bare.c_str(), &v6) == 1 &&
         IN6_IS_ADDR_LOOPBACK(&v6);
}

std::string Address::ToString() const {
  if (!path.empty()) return absl::StrCat(kUnixScheme, path);
  return absl::StrCat(host, ":", port);
}

std::string PeerOf(int socket) {
  sockaddr_storage storage{};
  auto* peer = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof(storage);
  if (getpeername(socket, peer, &size) != 0) return "";
  if (peer->sa_family != AF_INET && peer->sa_family != AF_INET6) return "";
  char digits[NI_MAXHOST];
  char port[NI_MAXSERV];
  if (getnameinfo(peer, size, digits, sizeof(digits), port, sizeof(port),
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return "";
  absl::string_view host = digits;
  if (absl::StrContains(host, '.'))
    return absl::StrCat(absl::StripPrefix(host, "::ffff:"), ":", port);
  return absl::StrCat("[", host, "]:", port);
}

}  // namespace barrow
