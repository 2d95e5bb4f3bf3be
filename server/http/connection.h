#ifndef BARROW_SERVER_HTTP_CONNECTION_H_
#define BARROW_SERVER_HTTP_CONNECTION_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <span>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/stopwatch.h"
#include "server/net/descriptor.h"
#include "server/net/tls.h"

namespace barrow {

// The bytes of one HTTP connection, plain or over TLS, with blocking calls that
// time out. For one thread.
class Connection {
 public:
  // `socket` must be non-blocking. Once `stopping` is set, every wait fails.
  Connection(Descriptor socket, const std::atomic<bool>& stopping)
      : socket_(std::move(socket)), stopping_(stopping) {}
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection();

  // Waits fail after this time, however briskly the client has gone on.
  void set_deadline(Clock::time_point deadline) { deadline_ = deadline; }
  // How long one wait may take.
  void set_patience(std::chrono::seconds patience) { patience_ = patience; }

  // Shakes hands. All later reads and writes are encrypted.
  absl::Status StartTls(const Tls& tls);

  // Each transfers at least one byte, or fails. The end of the input is an
  // error too: a request says where it ends.
  absl::StatusOr<size_t> ReadSome(std::span<char> buffer);
  absl::StatusOr<size_t> WriteSome(absl::string_view bytes);

  // Whether nobody is left to wait for a reply: the client has closed its side,
  // or the server is stopping.
  bool IsAbandoned() const;
  std::string Peer() const;

  // Ends the reply. Closing a socket that has unread input resets the
  // connection, and the client may then never see the reply. So with
  // `more_input_expected`, this discards input for a while.
  void Finish(bool more_input_expected);

 private:
  // `events` are those of poll().
  absl::Status Await(short events) const;
  // Waits for what a TLS call that returned `result` needs, or fails.
  absl::Status AwaitTls(int result) const;
  // The same for a call on the socket that has set errno.
  absl::Status AwaitSocket(short events) const;

  const Descriptor socket_;
  const std::atomic<bool>& stopping_;
  Clock::time_point deadline_ = Clock::time_point::max();
  // A connection holds a thread, and its client may have no key.
  std::chrono::seconds patience_{5};
  SSL* tls_ = nullptr;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_CONNECTION_H_
