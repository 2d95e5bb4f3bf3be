#include "index/search/filter.h"

#include "absl/strings/str_join.h"
#include "gmock/gmock.h"
#include "index/segment/segment_builder.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

using testing::HasSubstr;

using Attributes = std::vector<std::pair<std::string, AttributeValue>>;

// The ids of the documents that match. The first has the id "a", and so on.
std::string Matching(absl::string_view text,
                     const std::vector<Attributes>& documents) {
  SegmentBuilder builder({});
  for (size_t d = 0; d < documents.size(); ++d) {
    builder.Add(std::string(1, static_cast<char>('a' + d)), {},
                [&](uint32_t document, AttributeColumns::Builder& columns) {
                  for (const auto& [name, value] : documents[d])
                    columns.Add(document,
                                columns.FieldOf(AttributeColumns::kRoot, name),
                                value);
                });
  }
  const std::shared_ptr<const Segment> segment = builder.Finish()[0];
  Runner runner({.threads = 1});
  Bitmap matches = Snapshot::Part(segment).LiveDocuments();
  EXPECT_EQ(Filter::Parse(text).value().Narrow(*segment, matches, runner.job),
            absl::OkStatus());
  std::string ids;
  for (const uint32_t document : matches) ids += segment->id(document)[0];
  return ids;
}

AttributeValue Text(absl::string_view text) { return text; }

bool Matches(absl::string_view text) {
  const Attributes document = {{"n", 9007199254740993.0L},
                               {"x", static_cast<long double>(0.1)},
                               {"tag", Text("a")},
                               {"tag", Text("é\"")},
                               {"is `on`", true}};
  return Matching(text, {document}) == "a";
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

TEST(FilterTest, IdIsTheRecordsOwn) {
  const std::vector<Attributes> three(3);
  EXPECT_EQ(Matching(R"(NOT id = "a")", three), "bc");
  EXPECT_EQ(Matching(R"(id IN ("c", "z", 1))", three), "c");
  EXPECT_EQ(Matching(R"(id > "a" AND id != "c")", three), "b");
}

TEST(FilterTest, ANumberIsReadAsAnIdsOrATitlesDigits) {
  const std::vector<Attributes> documents = {{{"title", Text("2001")}},
                                             {{"title", Text("007")}}};
  EXPECT_EQ(Matching("NOT title = 2001", documents), "b");
  EXPECT_EQ(Matching("title IN (7, 007)", documents), "b");
  EXPECT_EQ(Matching("id != 1", documents), "ab");
  for (const char* text : {"NOT id < 10", "title >= 1", "id = true"})
    EXPECT_THAT(ErrorOf(text), HasSubstr("a string in double quotes")) << text;
}

TEST(FilterTest, ARecordsBodyCannotBeCompared) {
  for (const char* text : {R"(NOT text = "a")", "terms = 1", "weights > 1"})
    EXPECT_THAT(ErrorOf(text), HasSubstr("cannot be compared")) << text;
}

TEST(FilterTest, ATimestampComparesAsAnInstant) {
  const std::vector<Attributes> times = {
      {{"at", Text("2024-05-01T10:00:00+02:00")}},
      {{"at", Text("2024-05-01T09:00:00Z")}},
      {{"at", Text("2024-05-01")}},
      {{"at", Text("soon")}},
      {{"at", 2024.0L}}};
  EXPECT_EQ(Matching(R"(at > TIMESTAMP "2024-05-01T08:30:00")", times), "b");
  EXPECT_EQ(Matching(R"(at = timestamp "2024-05-01T08:00Z")", times), "a");
  EXPECT_EQ(Matching(R"(at != TIMESTAMP "2024-05-01")", times), "ab");
  EXPECT_EQ(Matching(R"(at IN (TIMESTAMP "2024-05-01", "soon"))", times), "cd");
}

TEST(FilterTest, APlainStringStillComparesBytewiseWithATime) {
  EXPECT_EQ(Matching(R"(at > "2024-05-01T09:30")",
                     {{{"at", Text("2024-05-01T10:00:00+02:00")}}}),
            "a");
}

TEST(FilterTest, AFieldMayBeNamedTimestamp) {
  EXPECT_EQ(Matching(R"(timestamp < TIMESTAMP "2025-01-01")",
                     {{{"timestamp", Text("2024-05-01")}}}),
            "a");
}

TEST(FilterTest, AMistypedTimestampIsRefused) {
  EXPECT_THAT(ErrorOf(R"(at > TIMESTAMP "01/05/2024")"),
              testing::AllOf(HasSubstr("ISO 8601"), HasSubstr("position 16")));
}

TEST(FilterTest, FewDocumentsAreLookedUpInALongColumn) {
  std::vector<Attributes> documents(3);
  for (int k = 0; k < 100; ++k)
    documents[k % 3].emplace_back("n", static_cast<long double>(k));
  EXPECT_EQ(Matching(R"(id = "b" AND n = 97)", documents), "b");
  EXPECT_EQ(Matching(R"(id = "b" AND n = 98)", documents), "");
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
