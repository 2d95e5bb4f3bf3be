#include "server/http/request.h"

#include <utility>

#include "barrow/v1/search_service.pb.h"
#include "base/status.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "server/http/json.h"
#include "server/http/reply.h"

namespace barrow {
namespace {

using testing::HasSubstr;

HttpRequest With(std::map<std::string, std::string> headers) {
  return {"POST", "/v1/Search", std::move(headers)};
}

TEST(UrlTest, APlusIsASpaceOnlyInTheQuery) {
  EXPECT_EQ(PercentDecoded("C++%2F%c3%A9").value_or(""), "C++/é");
  EXPECT_EQ(ParseQuery("a=1+%2B%3D=&&b").value_or(Parameters()),
            (Parameters{{"a", "1 +=="}, {"b", ""}}));
}

TEST(UrlTest, BrokenEscapesAndOtherEncodingsAreRefused) {
  for (const char* text : {"100%", "%4", "%zz", "caf%E9"})
    EXPECT_TRUE(absl::IsInvalidArgument(PercentDecoded(text).status())) << text;
}

TEST(ContentTest, TheTypeMustBeJson) {
  EXPECT_TRUE(
      CheckIsJson(With({{"content-type", "Application/JSON; charset=utf-8"}}))
          .ok());
  EXPECT_FALSE(CheckIsJson(With({{"content-type", "text/plain"}})).ok());
  EXPECT_FALSE(CheckIsJson(With({})).ok());
}

TEST(ContentTest, AnUnknownEncodingIsNamed) {
  EXPECT_THAT(
      CompressionOf(With({{"content-encoding", "zstd"}})).status().ToString(),
      HasSubstr("zstd"));
}

TEST(JsonTest, ABodyBecomesTheBytesOfItsMessage) {
  const absl::StatusOr<std::string> wire =
      RequestFromJson(R"({"collection": "c", "options": {"k": 3}})",
                      *v1::SearchRequest::descriptor(), 1024);
  v1::SearchRequest request;
  ASSERT_TRUE(request.ParseFromString(wire.value_or("?")));
  EXPECT_EQ(request.collection(), "c");
  EXPECT_EQ(request.options().k(), 3);
}

TEST(JsonTest, AnUnknownFieldIsNamed) {
  EXPECT_THAT(RequestFromJson(R"({"colection": "c"})",
                              *v1::SearchRequest::descriptor(), 1024)
                  .status()
                  .ToString(),
              HasSubstr("colection"));
}

TEST(ErrorReplyTest, OnlyAnErrorThatIsWorthRetryingSaysWhen) {
  const absl::Status busy = absl::ResourceExhaustedError("busy");
  EXPECT_FALSE(ErrorReply(busy).headers.contains("Retry-After"));
  EXPECT_TRUE(ErrorReply(WorthRetrying(busy)).headers.contains("Retry-After"));
}

}  // namespace
}  // namespace barrow
