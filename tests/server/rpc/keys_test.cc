#include "server/rpc/keys.h"

#include "gtest/gtest.h"

namespace barrow {
namespace {

Keys TwoKeys() {
  Keys keys;
  keys.Add("boss", Role::kAdmin);
  keys.Add("guest", Role::kRead);
  return keys;
}

TEST(KeysTest, WithNoKeysEverythingIsAllowed) {
  EXPECT_TRUE(Keys().Authorize("", Role::kAdmin).ok());
}

TEST(KeysTest, AnAdminMayAlsoRead) {
  EXPECT_TRUE(TwoKeys().Authorize("Bearer boss", Role::kAdmin).ok());
  EXPECT_TRUE(TwoKeys().Authorize("bearer boss", Role::kRead).ok());
}

TEST(KeysTest, AReaderMayOnlyRead) {
  EXPECT_TRUE(TwoKeys().Authorize("Bearer guest", Role::kRead).ok());
  EXPECT_TRUE(absl::IsPermissionDenied(
      TwoKeys().Authorize("Bearer guest", Role::kAdmin)));
}

TEST(KeysTest, OnlyAWholeKeyAfterTheSchemeIsKnown) {
  for (const char* header :
       {"", "boss", "Basic boss", "Bearer ", "Bearer bos", "Bearer BOSS"}) {
    EXPECT_TRUE(
        absl::IsUnauthenticated(TwoKeys().Authorize(header, Role::kRead)))
        << header;
  }
}

}  // namespace
}  // namespace barrow
