#include "gmock/gmock.h"
#include "google/protobuf/text_format.h"
#include "server/collections/metadata.h"
#include "server/rpc/request_fields.h"
#include "tests/support/status.h"

namespace barrow {
namespace {

using testing::HasSubstr;

template <typename Message>
Message Parse(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message));
  return message;
}

absl::StatusOr<SearchOptions> OptionsOf(const std::string& text,
                                        const Limits& limits = {}) {
  const auto definition = Parse<stored::Definition>(
      "analyzer_version: 2 settings { language: 'english' }");
  const State state(
      Schema::Of(definition).value(),
      Parse<stored::Head>("tuned { key: 3 value: 'mean:9,exact' }"),
      StoreReader(nullptr));
  return SearchOptionsFrom(Parse<v1::SearchOptions>(text), state, limits);
}

TEST(SearchOptionsTest, TheDefaultIsACertifiedSearchForTenUnderW1) {
  const SearchOptions options = OptionsOf("").value();
  EXPECT_EQ(options.goal.k, 10);
  EXPECT_EQ(options.metric.name, "w1");
  EXPECT_FALSE(options.fast);
}

TEST(SearchOptionsTest, AnEmptyListOfIdsIsNotNoList) {
  EXPECT_EQ(OptionsOf("ids {}")->ids, std::vector<std::string>());
  EXPECT_EQ(OptionsOf("")->ids, std::nullopt);
}

TEST(SearchOptionsTest, TheTunedCascadeIsThatOfItsK) {
  EXPECT_EQ(OptionsOf("k: 3")->tuned_cascade, "mean:9,exact");
  EXPECT_EQ(OptionsOf("k: 4")->tuned_cascade, "");
}

TEST(SearchOptionsTest, EveryMetricOfTheApiIsInTheTable) {
  for (int kind = v1::Metric::Kind_MIN; kind <= v1::Metric::Kind_MAX; ++kind) {
    const SearchOptions options =
        OptionsOf("metric { kind: " + std::to_string(kind) + " }").value();
    EXPECT_THAT(std::string(Metric::Create(options.metric).status().message()),
                testing::Not(HasSubstr("unknown")));
  }
}

// A request, and what its error must say.
using BadOptionsTest =
    testing::TestWithParam<std::pair<const char*, const char*>>;

TEST_P(BadOptionsTest, IsRefusedWithItsCause) {
  const absl::Status status =
      OptionsOf(GetParam().first, {.filter_clauses = 1}).status();
  EXPECT_TRUE(absl::IsInvalidArgument(status));
  EXPECT_THAT(std::string(status.message()), HasSubstr(GetParam().second));
}

INSTANTIATE_TEST_SUITE_P(
    Requests, BadOptionsTest,
    testing::Values(std::pair("k: 0", "at least 1"),
                    std::pair("max_distance: -1", "0 or more"),
                    std::pair("max_distance: nan", "0 or more"),
                    std::pair("mode: 7", "unknown mode"),
                    std::pair("metric { kind: 99 }", "unknown metric"),
                    std::pair("filter: ''", "position 1"),
                    std::pair("filter: 'a = 1 OR b = 2'",
                              "--max-filter-clauses")));

// A record's metadata, and what its error must say.
using BadMetadataTest =
    testing::TestWithParam<std::pair<const char*, const char*>>;

TEST_P(BadMetadataTest, IsRefusedWithItsCause) {
  const auto record = Parse<v1::Record>(GetParam().first);
  const absl::Status status = CheckMetadata(
      record.metadata(), {.metadata_fields = 1, .metadata_depth = 2});
  EXPECT_THAT(std::string(status.message()), HasSubstr(GetParam().second));
}

INSTANTIATE_TEST_SUITE_P(
    Records, BadMetadataTest,
    testing::Values(
        std::pair("metadata { key: 'title' }", "belongs to the record"),
        std::pair("metadata { key: 'a' value { double_value: inf } }",
                  "finite"),
        std::pair("metadata { key: 'a' value { big_int_value: '1x' } }",
                  "whole number"),
        std::pair("metadata { key: 'a' } metadata { key: 'b' }",
                  "--max-metadata-fields"),
        std::pair("metadata { key: 'a' value { list_value { values { "
                  "list_value { values {} } } } } }",
                  "--max-metadata-depth")));

}  // namespace
}  // namespace barrow
