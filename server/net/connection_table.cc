#include "server/net/connection_table.h"

#include <linux/sockios.h>
#include <linux/tcp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_replace.h"
#include "server/net/address.h"

namespace barrow {

void ConnectionTable::Add(int socket) {
  std::string peer = PeerOf(socket);
  const std::lock_guard lock(mutex_);
  peer_by_socket_[socket] = std::move(peer);
}

std::optional<int> ConnectionTable::Find(absl::string_view peer) const {
  const std::string wanted = absl::StrReplaceAll(
      peer,
      {{"ipv4:", ""}, {"ipv6:", ""}, {"%5B", "["}, {"%5D", "]"}, {"%25", "%"}});
  const std::lock_guard lock(mutex_);
  for (const auto& [socket, known] : peer_by_socket_) {
    // The entry may be that of an earlier connection from the same port.
    if (known == wanted && PeerOf(socket) == wanted) return socket;
  }
  return std::nullopt;
}

int64_t ConnectionTable::LongestSendQueue() const {
  const std::lock_guard lock(mutex_);
  int longest = 0;
  for (const auto& [socket, known] : peer_by_socket_) {
    int bytes = 0;
    if (PeerOf(socket) == known && ioctl(socket, SIOCOUTQ, &bytes) == 0)
      longest = std::max(longest, bytes);
  }
  return longest;
}

int64_t BytesReceived(int socket) {
  tcp_info info{};
  socklen_t size = sizeof(info);
  if (getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) != 0) return 0;
  return static_cast<int64_t>(info.tcpi_bytes_received);
}

}  // namespace barrow
