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

TEST(SiteTest, AnAddressOrLocalhostIsAlwaysAccepted) {
  for (const char* host : {"LocalHost:1", "127.0.0.1", "[::1]:7471"})
    EXPECT_TRUE(CheckSite(With({{"host", host}}), false).ok()) << host;
}

TEST(SiteTest, ANameIsAcceptedOnlyIfAnyHostIs) {
  const HttpRequest request = With({{"host", "localhost.example"}});
  EXPECT_TRUE(absl::IsPermissionDenied(CheckSite(request, false)));
  EXPECT_TRUE(CheckSite(request, true).ok());
}

TEST(SiteTest, AnOriginMustBeTheHost) {
  const auto from = [](const char* origin) {
    return CheckSite(With({{"host", "localhost:1"}, {"origin", origin}}), true);
  };
  EXPECT_TRUE(from("https://localhost:1").ok());
  for (const char* origin : {"", "null", "http://localhost:10"})
    EXPECT_TRUE(absl::IsPermissionDenied(from(origin))) << origin;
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
