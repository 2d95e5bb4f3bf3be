#include "index/segment/attributes.h"

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"

namespace barrow {
namespace {

constexpr AttributeColumns::Field kRoot = AttributeColumns::kRoot;

Image ImageOf(AttributeColumns::Builder& builder) {
  Image::Builder image;
  builder.MoveTo(image);
  return image.Finish();
}

TEST(AttributeColumnsTest, EveryKindOfValueComesBackExactly) {
  const std::vector<AttributeValue> values = {std::monostate(),
                                              true,
                                              false,
                                              -9007199254740993.0L,
                                              static_cast<long double>(0.1),
                                              18446744073709551615.0L,
                                              1e400L,
                                              absl::string_view("é"),
                                              absl::string_view("")};
  AttributeColumns::Builder builder;
  for (const AttributeValue& value : values)
    builder.Add(0, builder.FieldOf(kRoot, "v"), value);
  const Image image = ImageOf(builder);
  Image::Reader reader(image);
  const AttributeColumns columns(reader);
  std::vector<AttributeValue> found;
  for (const auto& cell : columns.column(columns.Find("v").value()))
    found.push_back(columns.ValueOf(cell));
  EXPECT_TRUE(found == values);
}

TEST(AttributeColumnsTest, ADottedNameIsTheSameFieldAsANestedOne) {
  AttributeColumns::Builder builder;
  EXPECT_EQ(builder.FieldOf(kRoot, "a.b"),
            builder.FieldOf(builder.FieldOf(kRoot, "a"), "b"));
  EXPECT_NE(builder.FieldOf(kRoot, "a.b"), builder.FieldOf(kRoot, "b"));
}

TEST(AttributeColumnsTest,
     ALongNameIsStoredOnceHoweverManyValuesAndFieldsItHas) {
  AttributeColumns::Builder builder;
  const AttributeColumns::Field outer =
      builder.FieldOf(kRoot, std::string(100'000, 'n'));
  for (int k = 0; k < 1000; ++k) {
    builder.Add(0, outer, static_cast<long double>(k));
    builder.Add(0, builder.FieldOf(outer, absl::StrCat(k)), true);
  }
  EXPECT_LT(ImageOf(builder).bytes().size(), 200'000);
}

TEST(InstantTest, ReadsTheFormsOfIso8601) {
  // As `date -u -d 2024-05-01T08:00:00Z +%s` gives it.
  constexpr Instant kEight{1'714'550'400};
  for (const char* text :
       {"2024-05-01T08:00:00Z", "2024-05-01t08:00:00z", "2024-05-01 08:00",
        "2024-05-01T08", "2024-05-01T10:00:00+02:00", "2024-05-01T10:00+02",
        "2024-05-01T02:30:00.000-0530", "2024-05-01 10:00:00 +0200",
        "20240501T080000Z", "2024-04-30T24:00-08:00"})
    EXPECT_EQ(ParseInstant(text), kEight) << text;
}

TEST(InstantTest, ADateIsItsMidnight) {
  EXPECT_EQ(ParseInstant("1969-12-31"), Instant{-86'400});
}

TEST(InstantTest, KeepsNanoseconds) {
  EXPECT_EQ(ParseInstant("1970-01-01T00:00:01,0000000029"), (Instant{1, 2}));
}

TEST(InstantTest, RefusesWhatIsNoTime) {
  for (const char* text :
       {"2023-02-29", "2024-13-01", "2024-05-01T25:00", "2024-05-01T08:60",
        "2024-0501", "2024-5-1", "2024-05-01T", "2024-05-01 and more", "2024"})
    EXPECT_EQ(ParseInstant(text), std::nullopt) << text;
}

}  // namespace
}  // namespace barrow
