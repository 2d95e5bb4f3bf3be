#ifndef BARROW_SERVER_NET_LISTENER_H_
#define BARROW_SERVER_NET_LISTENER_H_

#include <atomic>
#include <functional>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/net/address.h"
#include "server/net/descriptor.h"

namespace barrow {

// Accepts connections on a thread of its own, for either port. gRPC's own
// listener stops for good once it has run out of files, and takes 0.0.0.0 to
// mean IPv6 as well.
//
// Connections never take the last of the process's files, which the store
// needs. While files are short, new ones wait in the kernel's backlog.
class Listener {
 public:
  // Gets each connection, as a non-blocking socket. No other is accepted until
  // it returns.
  using Handler = std::function<void(Descriptor socket)>;

  // Listens on every address that the host stands for. 0.0.0.0 is IPv4 alone,
  // and [::] is both kinds. Port 0 picks a free one. A Unix socket is for this
  // user alone, and its file must not exist yet.
  static absl::StatusOr<std::unique_ptr<Listener>> Start(const Address& address,
                                                         Handler handler);
  // Closes the port, after waiting for a running handler.
  ~Listener();

  // With the port that was bound.
  const Address& address() const { return address_; }

 private:
  Listener(Address address, Handler handler)
      : address_(std::move(address)), handler_(std::move(handler)) {}

  absl::Status Bind();
  absl::Status BindUnixSocket();
  void AcceptUntilStopped();
  // Returns false if the process lacks the files or the memory for it.
  bool AcceptOne(int listening_socket);

  Address address_;
  const Handler handler_;
  std::vector<Descriptor> sockets_;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_NET_LISTENER_H_
