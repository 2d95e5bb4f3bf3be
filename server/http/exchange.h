#ifndef BARROW_SERVER_HTTP_EXCHANGE_H_
#define BARROW_SERVER_HTTP_EXCHANGE_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/http/connection.h"
#include "server/http/reply.h"
#include "server/http/request.h"
#include "server/net/decompressor.h"

namespace barrow {

// One request and its reply, in HTTP/1.1. Nothing of the body is read until it
// is asked for, so a request can be refused by its head alone. A connection
// carries one exchange. For one thread.
class Exchange {
 public:
  // The request line and the headers together.
  static constexpr int kMostHeadBytes = 32 << 10;

  explicit Exchange(Connection& connection);
  ~Exchange();

  // Call this first. If the head is malformed or too long, it answers the
  // client itself, and fails.
  absl::Status ReadHead();
  const HttpRequest& request() const { return request_; }
  Connection& connection() const { return connection_; }

  // Whether some of the body has yet to be read.
  bool body_pending() const;

  // Passes the body to `sink` as it arrives, out of its chunks and
  // decompressed. Fails if it is over `most_bytes`, as sent or decompressed.
  absl::Status ReadBody(int64_t most_bytes, ByteSink sink);

  // Or reads a body of any length by parts, for as long as one is pending.
  // Returns how many bytes were sent for the part.
  absl::StatusOr<size_t> ReadBodyPart(ByteSink sink);

  // Adds a header to whichever reply is sent.
  void AddHeader(const std::string& name, std::string value) {
    added_headers_[name] = std::move(value);
  }

  // Sends a whole reply. Replies are never compressed.
  absl::Status Send(const HttpReply& reply);

  // Or sends one of unknown length, with the status 200.
  absl::Status BeginStream(const std::string& content_type);
  absl::Status Stream(absl::string_view bytes);
  absl::Status EndStream();

  // Whether a status line may have been sent.
  bool reply_begun() const { return reply_begun_; }

  // Call this last.
  void Finish();

 private:
  // Keeps Boost.Beast, which is slow to compile, out of this header.
  struct Wire;

  absl::Status RefuseHead(int http_status, const absl::Status& error);
  absl::Status BeginBody();

  Connection& connection_;
  const std::unique_ptr<Wire> wire_;
  HttpRequest request_;
  // Null until the body is asked for.
  std::unique_ptr<Decompressor> decompressor_;
  std::map<std::string, std::string> added_headers_;
  bool reply_begun_ = false;
  // Whether the client knows chunks and interim replies.
  bool http_1_1_ = true;
};

}  // namespace barrow

#endif  // BARROW_SERVER_HTTP_EXCHANGE_H_
