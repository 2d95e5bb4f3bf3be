#ifndef BARROW_SERVER_NET_CONNECTION_TABLE_H_
#define BARROW_SERVER_NET_CONNECTION_TABLE_H_

#include <cstdint>
#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace barrow {

// Finds the socket that a gRPC call came over, which gRPC does not tell. It
// owns no socket, and is not told when one closes. Thread-safe.
class ConnectionTable {
 public:
  void Add(int socket);

  // `peer` is as gRPC writes it, such as "ipv4:127.0.0.1:5000".
  std::optional<int> Find(absl::string_view peer) const;
  // The most bytes that any of the sockets has yet to deliver.
  int64_t LongestSendQueue() const;

 private:
  mutable std::mutex mutex_;
  // Numbers are reused, which bounds the size. Guarded by mutex_.
  std::map<int, std::string> peer_by_socket_;
};

// The bytes that have arrived on a TCP socket since it was opened, or 0 if the
// kernel does not say.
int64_t BytesReceived(int socket);

}  // namespace barrow

#endif  // BARROW_SERVER_NET_CONNECTION_TABLE_H_
