#ifndef BARROW_SERVER_NET_ADDRESS_H_
#define BARROW_SERVER_NET_ADDRESS_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace barrow {

// HOST:PORT or unix:PATH, as --listen and --http take it.
struct Address {
  static absl::StatusOr<Address> Parse(absl::string_view text);

  // Without the brackets of an IPv6 address.
  std::string BareHost() const;
  // Whether only this machine can reach it. No name but localhost counts.
  bool IsLoopback() const;
  std::string ToString() const;

  std::string host;
  int port = 0;
  // Of a Unix socket, which has no host or port.
  std::string path = {};
};

// Returns the other end of a TCP socket, such as "127.0.0.1:5000" or
// "[::1]:5000", or "" if there is none. A client that reached an IPv6 socket
// over IPv4 has its IPv4 address.
std::string PeerOf(int socket);

}  // namespace barrow

#endif  // BARROW_SERVER_NET_ADDRESS_H_
