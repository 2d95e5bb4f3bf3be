#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "server/cluster/blob_store.h"
#include "server/cluster/etcd.h"

namespace barrow::cluster {
namespace {

TEST(EtcdUrl, HasEndpointsAndAName) {
  const absl::StatusOr<EtcdUrl> url = EtcdUrl::Parse("etcd://a:1,[::1]:2/prod");
  ASSERT_TRUE(url.ok());
  EXPECT_THAT(url->endpoints, testing::ElementsAre("a:1", "[::1]:2"));
  EXPECT_EQ(url->name, "prod");
}

TEST(EtcdUrl, AMalformedOneIsRefusedAndNoPasswordIsRepeated) {
  for (const char* text : {"a:1/c", "etcd://a:1", "etcd://a/c", "etcd:///c",
                           "etcd://a:1/c/d", "etcd://root:hunter2@a:1/c"}) {
    const absl::Status status = EtcdUrl::Parse(text).status();
    EXPECT_TRUE(absl::IsInvalidArgument(status)) << text;
    EXPECT_EQ(status.message().find("hunter2"), absl::string_view::npos);
  }
}

TEST(BlobLocation, AnEndpointHasTheBucketInItsPath) {
  const auto location =
      BlobLocation::Parse("s3://bucket/a/b/", "http://store:9000/", "");
  ASSERT_TRUE(location.ok());
  EXPECT_EQ(location->bucket_url, "http://store:9000/bucket");
  EXPECT_EQ(location->prefix, "a/b/");
}

TEST(BlobLocation, AmazonHasTheBucketInItsHostName) {
  const auto location = BlobLocation::Parse("s3://bucket", "", "eu-west-1");
  ASSERT_TRUE(location.ok());
  EXPECT_EQ(location->bucket_url, "https://bucket.s3.eu-west-1.amazonaws.com");
  EXPECT_EQ(location->prefix, "");
}

TEST(BlobLocation, WhatCouldChangeARequestsTargetIsRefused) {
  for (const char* url :
       {"bucket", "s3://", "s3://b/../c", "s3://b/c?d", "s3://b/c d"})
    EXPECT_FALSE(BlobLocation::Parse(url, "", "").ok()) << url;
  EXPECT_FALSE(BlobLocation::Parse("s3://b", "store:9000", "").ok());
  EXPECT_FALSE(BlobLocation::Parse("s3://b", "", "x.example/").ok());
}

}  // namespace
}  // namespace barrow::cluster
