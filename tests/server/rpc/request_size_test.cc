#include "server/rpc/request_size.h"

#include <string>

#include "barrow/v1/admin_service.pb.h"
#include "barrow/v1/search_service.pb.h"
#include "gtest/gtest.h"

namespace barrow {
namespace {

// This gives the lowest limit on items, 2^20.
constexpr int64_t kMessageBytes = 8 << 20;
constexpr int kMostItems = 1 << 20;

std::string Repeated(const std::string& piece, int times) {
  std::string whole;
  for (int k = 0; k < times; ++k) whole += piece;
  return whole;
}

template <typename Request>
absl::StatusCode Check(const std::string& wire) {
  return CheckProtobufItems(wire, *Request::descriptor(), kMessageBytes).code();
}

absl::StatusCode CheckJson(const std::string& json) {
  return CheckJsonItems(json, kMessageBytes).code();
}

constexpr absl::StatusCode kAccepted = absl::StatusCode::kOk;
constexpr absl::StatusCode kRefused = absl::StatusCode::kResourceExhausted;

TEST(RequestSizeTest, TheLimitGrowsWithTheLimitOnBytes) {
  EXPECT_EQ(MostItems(1024), kMostItems);
  EXPECT_EQ(MostItems(64 << 20), 4 << 20);
}

TEST(RequestSizeTest, EachStringIsAnItem) {
  v1::GetRecordsRequest one_id;
  one_id.add_ids("a");
  const std::string id = one_id.SerializeAsString();
  EXPECT_EQ(Check<v1::GetRecordsRequest>(Repeated(id, kMostItems)), kAccepted);
  EXPECT_EQ(Check<v1::GetRecordsRequest>(Repeated(id, kMostItems + 1)),
            kRefused);
}

TEST(RequestSizeTest, AnEmptyRecordOrQueryIsSixItems) {
  const std::string empty_field_2("\x12\0", 2);
  const std::string inside = Repeated(empty_field_2, kMostItems / 6);
  const std::string outside = inside + empty_field_2;
  EXPECT_EQ(Check<v1::UpsertRequest>(inside), kAccepted);
  EXPECT_EQ(Check<v1::UpsertRequest>(outside), kRefused);
  EXPECT_EQ(Check<v1::BatchSearchRequest>(outside), kRefused);
}

TEST(RequestSizeTest, ValuesDeepInMetadataCount) {
  v1::UpsertRequest request;
  v1::Value& field = (*request.add_records()->mutable_metadata())["list"];
  v1::ValueList& inner =
      *field.mutable_list_value()->add_values()->mutable_list_value();
  for (int k = 0; k < kMostItems / 2; ++k) inner.add_values();
  EXPECT_EQ(Check<v1::UpsertRequest>(request.SerializeAsString()), kRefused);
}

TEST(RequestSizeTest, CoordinatesAreFree) {
  v1::UpsertRequest request;
  request.add_records()->mutable_vectors()->mutable_values()->Resize(
      kMostItems + 1, 0);
  EXPECT_EQ(Check<v1::UpsertRequest>(request.SerializeAsString()), kAccepted);
}

TEST(RequestSizeTest, WhatProtobufWouldKeepAsUnknownFieldsCounts) {
  const std::string field_15 = "\x78\x01";
  const std::string number_for_a_string = "\x08\x01";
  const std::string empty_group = "\x7b\x7c";
  for (const std::string& field :
       {field_15, number_for_a_string, empty_group}) {
    EXPECT_EQ(Check<v1::UpsertRequest>(Repeated(field, kMostItems)), kAccepted);
    EXPECT_EQ(Check<v1::UpsertRequest>(Repeated(field, kMostItems + 1)),
              kRefused);
  }
}

TEST(RequestSizeTest, EndlessNestingIsRefusedWithoutOverflowingTheStack) {
  const std::string start_of_group = "\x7b";
  EXPECT_EQ(Check<v1::UpsertRequest>(Repeated(start_of_group, kMostItems)),
            absl::StatusCode::kInvalidArgument);
}

TEST(RequestSizeTest, InJsonEachObjectIsAnItem) {
  EXPECT_EQ(CheckJson("[" + Repeated("{},", kMostItems - 1) + "{}]"),
            kAccepted);
  EXPECT_EQ(CheckJson("[" + Repeated("{},", kMostItems) + "{}]"), kRefused);
}

TEST(RequestSizeTest, InJsonKeysAreFree) {
  EXPECT_EQ(CheckJson("{" + Repeated(R"("k" : "v",)", kMostItems - 1) + "}"),
            kAccepted);
}

TEST(RequestSizeTest, InJsonFourNumbersAreAnItem) {
  EXPECT_EQ(CheckJson("[" + Repeated("10,", 4 * kMostItems) + "1]"), kAccepted);
  EXPECT_EQ(CheckJson("[" + Repeated("10,", 4 * kMostItems + 3) + "1]"),
            kRefused);
}

TEST(RequestSizeTest, InJsonTheInsideOfAStringIsNotCounted) {
  EXPECT_EQ(CheckJson(R"(["\")" + Repeated("{},", 2 * kMostItems) + "\"]"),
            kAccepted);
}

TEST(RequestSizeTest, InJsonAQuoteInSingleQuotesHidesNothing) {
  EXPECT_EQ(CheckJson(R"(['"',)" + Repeated("{},", kMostItems) + "]"),
            kRefused);
}

}  // namespace
}  // namespace barrow
