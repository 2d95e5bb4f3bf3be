#include "server/http/exchange.h"

#include <sys/socket.h>

#include <memory>
#include <string>

#include "base/status.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/status.h"

namespace barrow {
namespace {

using testing::EndsWith;
using testing::HasSubstr;
using testing::StartsWith;

constexpr char kChunkedHead[] =
    "POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n";

// The test is the client, at the other end of a pair of sockets.
class ExchangeTest : public testing::Test {
 protected:
  ExchangeTest() {
    int ends[2] = {-1, -1};
    socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends);
    client_ = Descriptor(ends[0]);
    connection_ = std::make_unique<Connection>(Descriptor(ends[1]), stopping_);
    exchange_ = std::make_unique<Exchange>(*connection_);
  }

  // The client sends `bytes` and nothing after them.
  absl::Status ReadHeadOf(const std::string& bytes) {
    EXPECT_EQ(write(client_.get(), bytes.data(), bytes.size()),
              std::ssize(bytes));
    shutdown(client_.get(), SHUT_WR);
    return exchange_->ReadHead();
  }

  absl::StatusOr<std::string> BodyOf(const std::string& bytes,
                                     int64_t most_bytes) {
    RETURN_IF_ERROR(ReadHeadOf(bytes));
    std::string body;
    RETURN_IF_ERROR(
        exchange_->ReadBody(most_bytes, [&](absl::string_view part) {
          body += std::string(part);
          return absl::OkStatus();
        }));
    return body;
  }

  std::string Received() {
    char bytes[4096];
    const ssize_t count = read(client_.get(), bytes, sizeof(bytes));
    return count > 0 ? std::string(bytes, count) : "";
  }

  Exchange& exchange() { return *exchange_; }

 private:
  const std::atomic<bool> stopping_ = false;
  Descriptor client_;
  std::unique_ptr<Connection> connection_;
  std::unique_ptr<Exchange> exchange_;
};

TEST_F(ExchangeTest, ReadsTheHead) {
  ASSERT_OK(ReadHeadOf("GET /a?b=c HTTP/1.1\r\nX-Name:  Value \r\n\r\n"));
  EXPECT_EQ(exchange().request().method, "GET");
  EXPECT_EQ(exchange().request().path, "/a");
  EXPECT_EQ(exchange().request().Header("x-name"), "Value");
}

TEST_F(ExchangeTest, RefusesWhatIsNotHttp) {
  EXPECT_FALSE(ReadHeadOf("hello\r\n\r\n").ok());
  EXPECT_THAT(Received(), StartsWith("HTTP/1.1 400"));
}

TEST_F(ExchangeTest, RefusesALongRequestLine) {
  EXPECT_FALSE(ReadHeadOf("GET /" + std::string(40'000, 'a')).ok());
  EXPECT_THAT(Received(), StartsWith("HTTP/1.1 414"));
}

TEST_F(ExchangeTest, RefusesManyShortHeaders) {
  std::string head = "GET / HTTP/1.1\r\n";
  while (head.size() < Exchange::kMostHeadBytes) head += "A: b\r\n";
  EXPECT_FALSE(ReadHeadOf(head + "\r\n").ok());
  EXPECT_THAT(Received(), StartsWith("HTTP/1.1 431"));
}

TEST_F(ExchangeTest, RefusesABodyWhoseEndCannotBeTold) {
  EXPECT_FALSE(
      ReadHeadOf("POST / HTTP/1.1\r\nTransfer-Encoding: gzip\r\n\r\nab").ok());
}

TEST_F(ExchangeTest, JoinsChunks) {
  const std::string chunks = "2\r\nab\r\n1;note\r\nc\r\n0\r\nEnd: yes\r\n\r\n";
  EXPECT_EQ(BodyOf(kChunkedHead + chunks, 3).value_or("?"), "abc");
}

TEST_F(ExchangeTest, RefusesChunksOverTheLimit) {
  const std::string chunks = "2\r\nab\r\n2\r\ncd\r\n0\r\n\r\n";
  EXPECT_TRUE(
      absl::IsResourceExhausted(BodyOf(kChunkedHead + chunks, 3).status()));
}

TEST_F(ExchangeTest, RefusesAChunkHeaderThatDoesNotEnd) {
  const std::string endless = "1;" + std::string(100'000, 'a');
  EXPECT_TRUE(
      absl::IsInvalidArgument(BodyOf(kChunkedHead + endless, 3).status()));
}

TEST_F(ExchangeTest, ABodyThatIsCutShortIsAnError) {
  EXPECT_FALSE(
      BodyOf("POST / HTTP/1.1\r\nContent-Length: 3\r\n\r\nab", 9).ok());
}

TEST_F(ExchangeTest, InvitesABodyWithinTheLimit) {
  const std::string request =
      "POST / HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\nab";
  ASSERT_OK(BodyOf(request, 2).status());
  EXPECT_EQ(Received(), "HTTP/1.1 100 Continue\r\n\r\n");
}

TEST_F(ExchangeTest, DoesNotInviteABodyOverTheLimit) {
  const std::string request =
      "POST / HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: 3\r\n\r\n";
  EXPECT_TRUE(absl::IsResourceExhausted(BodyOf(request, 2).status()));
  EXPECT_EQ(Received(), "");
}

TEST_F(ExchangeTest, TheReplyToHeadHasALengthButNoBody) {
  ASSERT_OK(ReadHeadOf("HEAD / HTTP/1.1\r\n\r\n"));
  ASSERT_OK(exchange().Send({.content_type = "text/plain", .body = "abc"}));
  const std::string reply = Received();
  EXPECT_THAT(reply, HasSubstr("Content-Length: 3\r\n"));
  EXPECT_THAT(reply, EndsWith("\r\n\r\n"));
}

TEST_F(ExchangeTest, AnOlderClientGetsAStreamWithoutChunks) {
  ASSERT_OK(ReadHeadOf("GET / HTTP/1.0\r\n\r\n"));
  ASSERT_OK(exchange().BeginStream("text/plain"));
  ASSERT_OK(exchange().Stream("abc"));
  ASSERT_OK(exchange().EndStream());
  EXPECT_THAT(Received(), EndsWith("\r\n\r\nabc"));
}

}  // namespace
}  // namespace barrow
