#include "index/encode/encoder.h"

#include "gmock/gmock.h"
#include "index/encode/analyzer.h"
#include "index/exact_sum.h"

namespace barrow {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr int kImported = 2;

absl::StatusOr<EncodedBody> EncodeVectors(const std::vector<float>& coordinates,
                                          int64_t most_points) {
  const Body body{.vectors = Body::Vectors{1, coordinates}};
  return EncoderClaiming(body).make({})->Encode(body, {.points = most_points});
}

TEST(FreeEncoderTest, OnlyDistinctVectorsCountTowardTheLimit) {
  const EncodedBody body = EncodeVectors({5, 0.F, 5, -0.F, 5}, 2).value();
  EXPECT_THAT(body.vectors, ElementsAre(5, 0));
  EXPECT_THAT(body.counts, ElementsAre(3, 2));
  EXPECT_THAT(body.positions, ElementsAre(0, 1));
}

TEST(FreeEncoderTest, RefusesTooManyDistinctVectors) {
  EXPECT_THAT(std::string(EncodeVectors({1, 2, 1, 3}, 2).status().message()),
              HasSubstr("--max-points"));
}

TEST(FreeEncoderTest, WithinTheLimitEachVectorKeepsItsPosition) {
  EXPECT_THAT(EncodeVectors({5, 5}, 2)->positions, ElementsAre(0, 1));
}

// Only "apple" has a vector.
class ImportedEncoderTest : public testing::Test {
 protected:
  absl::StatusOr<EncodedBody> Encode(absl::string_view text,
                                     int64_t most_points) {
    const auto look_up =
        [&](absl::string_view word) -> absl::StatusOr<std::vector<float>> {
      ++look_ups_;
      if (word == "broken") return absl::DataLossError("damaged");
      return std::vector<float>(word == "apple" ? 1 : 0, 1);
    };
    const EncoderSettings settings{
        .analyzer = analyzer_.get(),
        .dimension = 1,
        .look_up = look_up,
        .in_use = [](absl::string_view) { return false; }};
    return FindEncoder(kImported)->make(settings)->Encode(
        {.text = text}, {.points = most_points});
  }

  const std::unique_ptr<Analyzer> analyzer_ =
      Analyzer::Create({.stem = false}).value();
  int look_ups_ = 0;
};

TEST_F(ImportedEncoderTest, MarksWordsThatHaveNoVector) {
  const EncodedBody body = Encode("Apple pear apple", 2).value();
  ASSERT_EQ(body.terms.size(), 2);
  EXPECT_EQ(std::tuple(body.terms[0].spelling, body.terms[0].count,
                       body.terms[0].has_vector),
            std::tuple("apple", 2, true));
  EXPECT_FALSE(body.terms[1].has_vector);
}

TEST_F(ImportedEncoderTest, UnknownWordsCountTowardTheLimitAndStopTheWork) {
  std::string text;
  for (int k = 0; k < 1000; ++k) text += " x" + std::to_string(k);
  EXPECT_THAT(std::string(Encode(text, 10).status().message()),
              HasSubstr("--max-points"));
  EXPECT_LT(look_ups_, 30);
}

TEST_F(ImportedEncoderTest, AFailedLookUpIsNotTakenForAnUnknownWord) {
  EXPECT_TRUE(absl::IsDataLoss(Encode("apple broken", 10).status()));
}

TEST(ExactSumTest, DoesNotDependOnTheOrder) {
  std::vector<double> values = {0.1, 0.3, 1, 7e15, 1e300};
  const auto sum = [&] {
    ExactSum total;
    for (const double value : values) total.Add(value);
    total.Add(-1e300);
    return total.value();
  };
  const long double first = sum();
  EXPECT_NEAR(static_cast<double>(first - 7e15L), 1.4, 1e-3);
  while (std::ranges::next_permutation(values).found) ASSERT_EQ(sum(), first);
}

}  // namespace
}  // namespace barrow
