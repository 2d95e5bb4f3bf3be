#include "server/http/exchange.h"

// Boost 1.74 uses std::exchange without including its header.
// clang-format off
#include <utility>
// clang-format on

#include <algorithm>
#include <array>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/write.hpp>
#include <limits>
#include <sstream>
#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "base/status.h"

namespace barrow {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using boost::beast::error_code;

// Also bounds a chunk's header, and the trailer of a chunked body.
constexpr size_t kBufferBytes = 64 << 10;
constexpr size_t kNoLimit = std::numeric_limits<size_t>::max();
// As Beast numbers versions.
constexpr unsigned kHttp11 = 11;

// On a kept connection, the unread body of a refused request would be taken for
// the next request. The others keep a page from being misused by another site.
constexpr std::pair<const char*, const char*> kCommonHeaders[] = {
    {"Connection", "close"},
    {"Content-Security-Policy",
     "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; "
     "base-uri 'none'; form-action 'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Cache-Control", "no-store"}};

using ReplyHead = http::response<http::empty_body>;

// A Connection as what Beast calls a SyncReadStream.
struct Input {
  template <typename Buffers>
  size_t read_some(const Buffers& buffers, error_code& error) {
    if (bytes_left == 0) {
      error = http::error::header_limit;
      return 0;
    }
    const asio::mutable_buffer first = *asio::buffer_sequence_begin(buffers);
    const absl::StatusOr<size_t> count = connection.ReadSome(
        {static_cast<char*>(first.data()), std::min(first.size(), bytes_left)});
    if (!count.ok()) {
      failure = count.status();
      error = asio::error::connection_aborted;
      return 0;
    }
    error = {};
    bytes_left -= *count;
    return *count;
  }

  // The concept asks for this form, but nothing calls it.
  template <typename Buffers>
  size_t read_some(const Buffers& buffers);

  Connection& connection;
  // Beast's own limit on a head misses one that arrives line by line.
  size_t bytes_left = Exchange::kMostHeadBytes;
  // Of the connection.
  absl::Status failure = {};
};

std::string Text(boost::beast::string_view view) {
  return {view.data(), view.size()};
}

HttpRequest RequestOf(const http::request_header<>& head) {
  HttpRequest request;
  request.method = Text(head.method_string());
  std::tie(request.path, request.query) = std::pair<std::string, std::string>(
      absl::StrSplit(Text(head.target()), absl::MaxSplits('?', 1)));
  for (const auto& field : head) {
    request.headers.try_emplace(
        absl::AsciiStrToLower(Text(field.name_string())), Text(field.value()));
  }
  return request;
}

ReplyHead HeadOf(const HttpReply& reply,
                 const std::map<std::string, std::string>& added_headers) {
  ReplyHead head;
  head.result(reply.status);
  if (!reply.content_type.empty())
    head.set(http::field::content_type, reply.content_type);
  for (const auto& [name, value] : kCommonHeaders) head.set(name, value);
  for (const auto& [name, value] : added_headers) head.set(name, value);
  for (const auto& [name, value] : reply.headers) head.set(name, value);
  return head;
}

std::string Serialized(const ReplyHead& head) {
  std::ostringstream text;
  text << head.base();
  return text.str();
}

absl::Status WriteAll(Connection& connection, absl::string_view bytes) {
  while (!bytes.empty()) {
    ASSIGN_OR_RETURN(const size_t count, connection.WriteSome(bytes));
    bytes.remove_prefix(count);
  }
  return absl::OkStatus();
}

absl::Status BodyTooLarge(int64_t most_bytes) {
  return WithHttpStatus(
      kContentTooLarge,
      Exhausted(
          "the request is over the limit of %d bytes (--max-message-bytes)",
          most_bytes));
}

}  // namespace

struct Exchange::Wire {
  explicit Wire(Connection& connection) : input{connection} {
    parser.header_limit(kMostHeadBytes);
    // ReadBody() is given the limit, and words the error.
    parser.body_limit(kNoLimit);
    buffer.reserve(kBufferBytes);
  }

  Input input;
  boost::beast::flat_buffer buffer{kBufferBytes};
  http::request_parser<http::buffer_body> parser;
};

Exchange::Exchange(Connection& connection)
    : connection_(connection), wire_(std::make_unique<Wire>(connection)) {}

Exchange::~Exchange() = default;

absl::Status Exchange::ReadHead() {
  error_code error;
  http::read_header(wire_->input, wire_->buffer, wire_->parser, error);
  RETURN_IF_ERROR(wire_->input.failure);
  const http::request_header<>& head = wire_->parser.get().base();
  if (error == http::error::header_limit) {
    const bool in_request_line = head.target().empty();
    return RefuseHead(
        in_request_line ? kUriTooLong : kHeadersTooLarge,
        Exhausted("the request line and headers are over the limit of %d bytes",
                  kMostHeadBytes));
  }
  if (error) {
    return RefuseHead(kBadRequest, Invalid("the request is not valid HTTP: %s",
                                           error.message()));
  }
  request_ = RequestOf(head);
  http_1_1_ = head.version() >= kHttp11;
  wire_->input.bytes_left = kNoLimit;
  // Beast would take such a request to have no body.
  if (request_.headers.contains("transfer-encoding") &&
      !wire_->parser.chunked() && !wire_->parser.content_length()) {
    return RefuseHead(kBadRequest,
                      Invalid("the only Transfer-Encoding is chunked"));
  }
  return absl::OkStatus();
}

absl::Status Exchange::RefuseHead(int http_status, const absl::Status& error) {
  HttpReply reply = ErrorReply(error);
  reply.status = http_status;
  Send(reply).IgnoreError();
  return error;
}

bool Exchange::body_pending() const { return !wire_->parser.is_done(); }

absl::Status Exchange::ReadBody(int64_t most_bytes, ByteSink sink) {
  RETURN_IF_ERROR(CompressionOf(request_).status());
  if (!body_pending()) return absl::OkStatus();
  const uint64_t declared = wire_->parser.content_length().value_or(0);
  if (declared > static_cast<uint64_t>(most_bytes))
    return BodyTooLarge(most_bytes);

  int64_t plain_bytes = 0;
  const auto take_plain = [&](absl::string_view bytes) {
    plain_bytes += std::ssize(bytes);
    return plain_bytes > most_bytes ? BodyTooLarge(most_bytes) : sink(bytes);
  };
  int64_t sent_bytes = 0;
  while (body_pending()) {
    ASSIGN_OR_RETURN(const size_t part_bytes, ReadBodyPart(take_plain));
    sent_bytes += static_cast<int64_t>(part_bytes);
    if (sent_bytes > most_bytes) return BodyTooLarge(most_bytes);
  }
  return absl::OkStatus();
}

absl::Status Exchange::BeginBody() {
  ASSIGN_OR_RETURN(const Compression compression, CompressionOf(request_));
  decompressor_ = Decompressor::Create(compression);
  // A client such as curl holds back a large body until it is told to go on.
  if (!http_1_1_ ||
      !absl::EqualsIgnoreCase(request_.Header("expect"), "100-continue"))
    return absl::OkStatus();
  return WriteAll(connection_,
                  Serialized(ReplyHead(http::status::continue_, kHttp11)));
}

absl::StatusOr<size_t> Exchange::ReadBodyPart(ByteSink sink) {
  if (decompressor_ == nullptr) RETURN_IF_ERROR(BeginBody());
  std::array<char, size_t{32} << 10> part;
  http::buffer_body::value_type& room = wire_->parser.get().body();
  room.data = part.data();
  room.size = part.size();
  error_code error;
  http::read_some(wire_->input, wire_->buffer, wire_->parser, error);
  RETURN_IF_ERROR(wire_->input.failure);
  // Beast says need_buffer when the part is full.
  if (error && error != http::error::need_buffer)
    return Invalid("the request's body cannot be read: %s", error.message());
  const size_t count = part.size() - room.size;
  RETURN_IF_ERROR(decompressor_->Feed({part.data(), count}, sink));
  if (!body_pending()) RETURN_IF_ERROR(decompressor_->Finish());
  return count;
}

absl::Status Exchange::Send(const HttpReply& reply) {
  ReplyHead head = HeadOf(reply, added_headers_);
  head.content_length(reply.body.size());
  const std::string head_text = Serialized(head);
  reply_begun_ = true;
  RETURN_IF_ERROR(WriteAll(connection_, head_text));
  if (request_.method == "HEAD") return absl::OkStatus();
  return WriteAll(connection_, reply.body);
}

absl::Status Exchange::BeginStream(const std::string& content_type) {
  HttpReply reply;
  reply.content_type = content_type;
  ReplyHead head = HeadOf(reply, added_headers_);
  // For an older client, the end of the connection is the end of the reply.
  head.chunked(http_1_1_);
  const std::string head_text = Serialized(head);
  reply_begun_ = true;
  return WriteAll(connection_, head_text);
}

absl::Status Exchange::Stream(absl::string_view bytes) {
  if (request_.method == "HEAD") return absl::OkStatus();
  // An empty chunk would end the reply.
  if (!http_1_1_ || bytes.empty()) return WriteAll(connection_, bytes);
  return WriteAll(connection_,
                  absl::StrCat(absl::Hex(bytes.size()), "\r\n", bytes, "\r\n"));
}

absl::Status Exchange::EndStream() {
  if (!http_1_1_ || request_.method == "HEAD") return absl::OkStatus();
  return WriteAll(connection_, "0\r\n\r\n");
}

void Exchange::Finish() {
  const bool client_is_sending =
      wire_->input.failure.ok() && !wire_->parser.is_done();
  connection_.Finish(client_is_sending);
}

}  // namespace barrow
