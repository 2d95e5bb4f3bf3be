#include "index/search/filter.h"

#include "absl/strings/str_join.h"
#include "gmock/gmock.h"

namespace barrow {
namespace {

using testing::HasSubstr;

bool Matches(absl::string_view text) {
  std::string attributes;
  AppendAttribute("n", 9007199254740993.0L, attributes);
  AppendAttribute("x", static_cast<long double>(0.1), attributes);
  AppendAttribute("tag", absl::string_view("a"), attributes);
  AppendAttribute("tag", absl::string_view("é\""), attributes);
  AppendAttribute("is `on`", true, attributes);
  const Filter filter = Filter::Parse(text).value();
  return Filter::Matcher(filter).Matches(attributes);
}

std::string ErrorOf(absl::string_view text) {
  return std::string(Filter::Parse(text).status().message());
}

TEST(FilterTest, ComparesAsTheContractSays) {
  for (const char* text :
       {"n > 9007199254740992", "x = 0.1", "x<=1e-1", R"(tag != "a")",
        R"(tag = "\u00e9\"")", R"(tag > "z")", R"(tag in (1, "a", true))",
        "`is ``on``` = true", "NOT missing = 1", "x = 1 AND x = 2 OR x < 1",
        "not (x = 1 or x = 2)"}) {
    EXPECT_TRUE(Matches(text)) << text;
  }
  for (const char* text :
       {"n = 9007199254740992", "missing != 1", R"(x != "0.1")", "tag != 1",
        "x = 1 AND (x = 2 OR x < 1)", "NOT x = 1 AND x = 2",
        "`is ``on``` = 1"}) {
    EXPECT_FALSE(Matches(text)) << text;
  }
}

TEST(FilterTest, ErrorsGiveTheirPosition) {
  EXPECT_THAT(ErrorOf("é = 1 AND"), HasSubstr("position 10"));
  EXPECT_THAT(ErrorOf("a == 1"), HasSubstr("position 4"));
  EXPECT_THAT(ErrorOf("a = 'b'"), HasSubstr("double quotes"));
  EXPECT_THAT(ErrorOf("(a = 1"), HasSubstr("closing parenthesis"));
  EXPECT_THAT(ErrorOf(""), HasSubstr("position 1"));
}

TEST(FilterTest, LimitsHoldToTheLastItem) {
  const auto nested = [](size_t depth) {
    return std::string(depth, '(') + "a = 1" + std::string(depth, ')');
  };
  const auto repeat = [](size_t count, const char* item, const char* glue) {
    return absl::StrJoin(std::vector<std::string>(count, item), glue);
  };
  EXPECT_EQ(ErrorOf(nested(64)), "");
  EXPECT_THAT(ErrorOf(nested(65)), HasSubstr("limit of 64"));
  EXPECT_EQ(ErrorOf(repeat(4096, "a = 1", " OR ")), "");
  EXPECT_THAT(ErrorOf(repeat(4097, "a = 1", " OR ")),
              HasSubstr("limit of 4096"));
  EXPECT_EQ(ErrorOf("a IN (" + repeat(65536, "1", ",") + ")"), "");
  EXPECT_THAT(ErrorOf("a IN (" + repeat(65537, "1", ",") + ")"),
              HasSubstr("limit of 65536"));
}

}  // namespace
}  // namespace barrow
