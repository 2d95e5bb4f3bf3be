#include "server/http/site_policy.h"

#include <map>
#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace barrow {
namespace {

using Headers = std::map<std::string, std::string>;

bool Admits(const SitePolicy::Options& options, const HttpRequest& request) {
  return SitePolicy::Create(options).value().Check(request).ok();
}

HttpRequest ListingWith(const Headers& headers) {
  return {"GET", "/api/collections", headers};
}

HttpRequest ListingFrom(const std::string& origin) {
  return ListingWith({{"host", "localhost:1"}, {"origin", origin}});
}

TEST(SitePolicyTest, AnAddressOrLocalhostIsAlwaysAccepted) {
  for (const char* host : {"LocalHost:1", "127.0.0.1", "[::1]:7471"})
    EXPECT_TRUE(Admits({}, ListingWith({{"host", host}}))) << host;
}

TEST(SitePolicyTest, ANameNeedsKeysOrToBeListed) {
  const HttpRequest request = ListingWith({{"host", "Localhost.example:1"}});
  EXPECT_FALSE(Admits({}, request));
  EXPECT_FALSE(Admits({.hosts = {"example"}}, request));
  EXPECT_TRUE(Admits({.hosts = {"a, localhost.EXAMPLE"}}, request));
  EXPECT_TRUE(Admits({.has_keys = true}, request));
}

TEST(SitePolicyTest, ProgramsMayCallAnOpenServerByAnyName) {
  const SitePolicy::Options open{.open_to_network = true};
  const Headers program = {{"host", "barrow:1"},
                           {"user-agent", "Mozilla/5.0 PowerShell"}};
  EXPECT_TRUE(Admits(open, {"POST", "/v1/Search", program}));
  EXPECT_TRUE(Admits(open, {"GET", "/metrics", program}));
}

TEST(SitePolicyTest, PagesMayNotCallAnOpenServerByAnyName) {
  const SitePolicy::Options open{.open_to_network = true};
  EXPECT_FALSE(Admits(
      open,
      {"POST", "/v1/Search", {{"host", "a:1"}, {"origin", "http://a:1"}}}));
  EXPECT_FALSE(Admits(open, {"GET",
                             "/metrics",
                             {{"host", "a:1"},
                              {"user-agent", "Mozilla/5.0"},
                              {"accept-language", "en"}}}));
  EXPECT_FALSE(Admits(open, ListingWith({{"host", "a:1"}})));
}

TEST(SitePolicyTest, AnOriginMustBeTheHostEvenWithKeys) {
  EXPECT_TRUE(Admits({}, ListingFrom("https://localhost:1")));
  for (const char* origin : {"", "null", "http://localhost:10"})
    EXPECT_FALSE(Admits({.has_keys = true}, ListingFrom(origin))) << origin;
}

TEST(SitePolicyTest, AListedOriginIsMatchedWhole) {
  const SitePolicy::Options listed{
      .origins = {"HTTPS://App.example:443/,http://[::1]:2"}};
  for (const char* origin : {"https://app.example", "http://[::1]:2"})
    EXPECT_TRUE(Admits(listed, ListingFrom(origin))) << origin;
  for (const char* origin : {"http://app.example", "https://app.example.org",
                             "https://app.example:1"}) {
    EXPECT_FALSE(Admits(listed, ListingFrom(origin))) << origin;
    EXPECT_THAT(SitePolicy::Create(listed)->CorsHeaders(ListingFrom(origin)),
                testing::IsEmpty());
  }
}

TEST(SitePolicyTest, AnyOriginNeedsKeys) {
  EXPECT_FALSE(SitePolicy::Create({.origins = {"*"}}).ok());
  EXPECT_TRUE(Admits({.origins = {"*"}, .has_keys = true},
                     ListingFrom("https://a.example")));
}

TEST(SitePolicyTest, WhatIsNoOriginOrNoNameIsRefusedAtTheStart) {
  for (const char* origin :
       {"app.example", "null", "https://a.example/app", "https://*.example"})
    EXPECT_FALSE(SitePolicy::Create({.origins = {origin}}).ok()) << origin;
  EXPECT_FALSE(SitePolicy::Create({.hosts = {"http://barrow"}}).ok());
}

TEST(SitePolicyTest, AnotherSiteMayLinkToTheConsoleButNotToTheApi) {
  const Headers link = {{"host", "localhost"},
                        {"sec-fetch-site", "cross-site"}};
  EXPECT_TRUE(Admits({}, {"GET", "/", link}));
  EXPECT_FALSE(Admits({}, ListingWith(link)));
}

}  // namespace
}  // namespace barrow
