#include "client/formats/cells.h"

#include <utility>

#include "client/formats/json_writer.h"
#include "gtest/gtest.h"

namespace barrow {
namespace {

TEST(CellsTest, NumbersAsSpreadsheetsSpellThem) {
  const std::pair<const char*, const char*> cases[] = {
      {"1,234.50", "1234.5"}, {"$1 234.50", "1234.5"},
      {"(12)", "-12"},        {"12-", "-12"},
      {"7.1%", "0.071"},      {"12,34,567", "1234567"},
      {"-.5e1", "-5.0"},      {"99999999999999999999", "99999999999999999999"}};
  for (const auto& [text, json] : cases) {
    const auto number = ParseNumber(text, DecimalMark::kPoint);
    EXPECT_EQ(JsonOf(number.value_or(v1::Value())), json) << text;
  }
}

TEST(CellsTest, WhatIsNoNumber) {
  for (const char* text : {"007", "(12", "-12-", "1,23", "1e999", "$", ""})
    EXPECT_FALSE(ParseNumber(text, DecimalMark::kPoint).has_value()) << text;
}

TEST(CellsTest, DatesAsSpreadsheetsSpellThem) {
  const std::pair<const char*, const char*> cases[] = {
      {"29.02.2024", "2024-02-29"},
      {"Thu, 14 Mar 2024", "2024-03-14"},
      {"3. März 2024", "2024-03-03"},
      {"Sept. 1st, 2024", "2024-09-01"},
      {"2024年3月4日", "2024-03-04"},
      {"1/2/68", "2068-02-01"},
      {"1/2/69", "1969-02-01"},
      {"14/03/24 2:30 pm +01:00", "2024-03-14T13:30:00Z"},
      {"2024-01-01 12:05 AM", "2024-01-01T00:05:00"},
      {"2024-01-01 0:05 p.m.", "2024-01-01T12:05:00"},
      {"2024-01-01T00:00:01.500-0930", "2024-01-01T09:30:01.5Z"},
      {"2024-01-01 0:30 GMT+01", "2023-12-31T23:30:00Z"}};
  for (const auto& [text, iso] : cases)
    EXPECT_EQ(ParseDate(text, DateOrder::kDayFirst).value_or(""), iso) << text;
}

TEST(CellsTest, WhatIsNoDate) {
  for (const char* text :
       {"29.02.2023", "31/04/2024", "1.2.30", "0001-01-01", "1 Foo 2024",
        "2024-01-01 24:00", "2024-01-01 13:00 pm"})
    EXPECT_FALSE(ParseDate(text, DateOrder::kDayFirst).has_value()) << text;
}

}  // namespace
}  // namespace barrow
