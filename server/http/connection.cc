#include "server/http/connection.h"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>

#include "base/status.h"
#include "server/net/address.h"

namespace barrow {
namespace {

constexpr std::chrono::seconds kLongestDiscard(5);
// How soon a wait notices that the server is stopping.
constexpr int kPollMs = 100;

absl::Status Closed() {
  return absl::CancelledError("the client closed the connection");
}

}  // namespace

Connection::~Connection() { SSL_free(tls_); }

absl::Status Connection::StartTls(const Tls& tls) {
  tls_ = SSL_new(tls.files()->context());
  if (tls_ == nullptr || SSL_set_fd(tls_, socket_.get()) != 1)
    return Exhausted("the server is out of memory");
  while (true) {
    ERR_clear_error();
    const int result = SSL_accept(tls_);
    if (result == 1) return absl::OkStatus();
    RETURN_IF_ERROR(AwaitTls(result));
  }
}

absl::StatusOr<size_t> Connection::ReadSome(std::span<char> buffer) {
  while (tls_ != nullptr) {
    ERR_clear_error();
    size_t count = 0;
    const int result = SSL_read_ex(tls_, buffer.data(), buffer.size(), &count);
    if (result == 1) return count;
    RETURN_IF_ERROR(AwaitTls(result));
  }
  while (true) {
    const ssize_t count = recv(socket_.get(), buffer.data(), buffer.size(), 0);
    if (count > 0) return static_cast<size_t>(count);
    if (count == 0) return Closed();
    RETURN_IF_ERROR(AwaitSocket(POLLIN));
  }
}

absl::StatusOr<size_t> Connection::WriteSome(absl::string_view bytes) {
  while (tls_ != nullptr) {
    ERR_clear_error();
    size_t count = 0;
    const int result = SSL_write_ex(tls_, bytes.data(), bytes.size(), &count);
    if (result == 1) return count;
    RETURN_IF_ERROR(AwaitTls(result));
  }
  while (true) {
    const ssize_t count =
        send(socket_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (count >= 0) return static_cast<size_t>(count);
    RETURN_IF_ERROR(AwaitSocket(POLLOUT));
  }
}

bool Connection::IsAbandoned() const {
  pollfd state{.fd = socket_.get(), .events = POLLRDHUP, .revents = 0};
  return stopping_ || poll(&state, 1, 0) > 0;
}

std::string Connection::Peer() const { return PeerOf(socket_.get()); }

void Connection::Finish(bool more_input_expected) {
  // Without this, the client could not resume the session.
  if (tls_ != nullptr && SSL_is_init_finished(tls_)) SSL_shutdown(tls_);
  shutdown(socket_.get(), SHUT_WR);

  deadline_ = Clock::now() + kLongestDiscard;
  std::array<char, size_t{16} << 10> discarded;
  while (Clock::now() < deadline_ && !stopping_) {
    const ssize_t count =
        recv(socket_.get(), discarded.data(), discarded.size(), 0);
    if (count > 0) continue;
    if (count == 0 || !more_input_expected) return;
    if (!AwaitSocket(POLLIN).ok()) return;
  }
}

absl::Status Connection::Await(short events) const {
  const Clock::time_point end = std::min(deadline_, Clock::now() + patience_);
  pollfd state{.fd = socket_.get(), .events = events, .revents = 0};
  while (Clock::now() < end) {
    if (stopping_) return absl::UnavailableError("the server is stopping");
    if (poll(&state, 1, kPollMs) > 0) return absl::OkStatus();
  }
  return absl::CancelledError("the client stalled");
}

absl::Status Connection::AwaitTls(int result) const {
  const int need = SSL_get_error(tls_, result);
  if (need == SSL_ERROR_WANT_READ) return Await(POLLIN);
  if (need == SSL_ERROR_WANT_WRITE) return Await(POLLOUT);
  // After a fatal error, nothing more may be sent.
  SSL_set_quiet_shutdown(tls_, 1);
  return Closed();
}

absl::Status Connection::AwaitSocket(short events) const {
  return errno == EAGAIN || errno == EINTR ? Await(events) : Closed();
}

}  // namespace barrow
