#include "server/rpc/keys.h"

#include <string>
#include <vector>

#include "gmock/gmock.h"

namespace barrow {
namespace {

using KeyLines = std::vector<std::string>;

class KeysTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_TRUE(Set({"boss"}, {"guest"}).ok()); }

  absl::Status Set(const KeyLines& admin, const KeyLines& read) {
    return keys_.Set(admin, read);
  }
  Grant GrantOf(const std::string& key, Role role) const {
    return keys_.Identify("Bearer " + key, role).value();
  }

  Keys keys_;
};

TEST_F(KeysTest, WithNoKeysEverythingIsAllowed) {
  EXPECT_TRUE(Keys().Authorize("", Role::kAdmin).ok());
}

TEST_F(KeysTest, AnAdminMayAlsoRead) {
  EXPECT_TRUE(keys_.Authorize("Bearer boss", Role::kAdmin).ok());
  EXPECT_TRUE(keys_.Authorize("bearer boss", Role::kRead).ok());
}

TEST_F(KeysTest, AReaderMayOnlyRead) {
  EXPECT_TRUE(keys_.Authorize("Bearer guest", Role::kRead).ok());
  EXPECT_TRUE(
      absl::IsPermissionDenied(keys_.Authorize("Bearer guest", Role::kAdmin)));
}

TEST_F(KeysTest, OnlyAWholeKeyAfterTheSchemeIsKnown) {
  for (const char* header :
       {"", "boss", "Basic boss", "Bearer ", "Bearer bos", "Bearer BOSS"}) {
    EXPECT_TRUE(absl::IsUnauthenticated(keys_.Authorize(header, Role::kRead)))
        << header;
  }
}

TEST_F(KeysTest, ALimitedKeyListsNamesAndPrefixes) {
  ASSERT_TRUE(Set({"k\tcollections=news , my notes,team-*"}, {}).ok());
  const Grant grant = GrantOf("k", Role::kAdmin);
  for (const char* name : {"news", "my notes", "team-", "team-a"})
    EXPECT_TRUE(grant.Lists(name)) << name;
  for (const char* name : {"", "News", "news2", "my", "team", "a-team-"})
    EXPECT_FALSE(grant.Lists(name)) << name;
}

TEST_F(KeysTest, AKeyHasItsOwnCollectionsInEachRole) {
  ASSERT_TRUE(Set({"k collections=a"}, {"k collections=b"}).ok());
  EXPECT_TRUE(GrantOf("k", Role::kRead).Lists("a"));
  EXPECT_TRUE(GrantOf("k", Role::kRead).Lists("b"));
  EXPECT_FALSE(GrantOf("k", Role::kAdmin).Lists("b"));
}

TEST_F(KeysTest, AMistypedLineIsRefusedWithoutBeingQuoted) {
  for (const char* line : {"hush news", "hush collections=", "hush # Ada's",
                           "hush collections=a,,b", "collections=hush"}) {
    const absl::Status status = Set({line}, {});
    EXPECT_TRUE(absl::IsInvalidArgument(status)) << line;
    EXPECT_THAT(std::string(status.message()),
                testing::Not(testing::HasSubstr("hush")));
  }
  EXPECT_TRUE(keys_.Authorize("Bearer boss", Role::kAdmin).ok());
}

TEST_F(KeysTest, TheLastKeyCannotBeRemoved) {
  EXPECT_FALSE(Set({}, {}).ok());
  EXPECT_FALSE(keys_.Authorize("", Role::kRead).ok());
}

}  // namespace
}  // namespace barrow
