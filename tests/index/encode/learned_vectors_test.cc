#include "index/encode/learned_vectors.h"

#include <numeric>

#include "gtest/gtest.h"
#include "index/kernels/distances.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

// Terms 0 to 299 each belong to one of three topics, and each document has one
// more term to itself.
std::vector<float> Learn(int threads, size_t most_documents) {
  constexpr TermId kCommon = 300;
  constexpr TermId kDocuments = 600;
  Random random(0);
  std::vector<std::vector<TermId>> lists(kDocuments);
  std::vector<uint32_t> frequencies(kCommon + kDocuments);
  std::vector<Bag> bags;
  for (TermId d = 0; d < kDocuments; ++d) {
    for (TermId term = d % 3; term < kCommon; term += 3) {
      if (random.Below(2) == 0) lists[d].push_back(term);
    }
    lists[d].push_back(kCommon + d);
    for (const TermId term : lists[d]) ++frequencies[term];
    bags.push_back(
        {.size = static_cast<int>(lists[d].size()), .terms = lists[d].data()});
  }
  std::vector<TermId> same(frequencies.size());
  std::iota(same.begin(), same.end(), 0);
  std::vector<std::string> names(same.size());
  for (const TermId term : same) names[term] = std::to_string(term);
  Runner runner({.threads = threads});
  return LearnVectors(
             {bags, same,
              std::vector<absl::string_view>(names.begin(), names.end()),
              frequencies},
             0, runner.job, most_documents)
      .value();
}

TEST(LearnedVectorsTest, PutTermsNearTheirTopicEvenOutsideTheSample) {
  for (const size_t sample : {600, 300}) {
    const std::vector<float> vectors = Learn(2, sample);
    EXPECT_EQ(vectors, Learn(1, sample));
    int common = 0;
    int unique = 0;
    for (size_t term = 0; term < 900; ++term) {
      std::array<double, 3> far = {};
      for (size_t other = 0; other < 300; ++other)
        far[other % 3] +=
            Distance(&vectors[term * kLearnedDimension],
                     &vectors[other * kLearnedDimension], kLearnedDimension);
      (term < 300 ? common : unique) +=
          far[term % 3] == std::ranges::min(far) ? 1 : 0;
    }
    EXPECT_EQ(common, 300);
    // Half of such a vector is hashed. Chance gives 200, give or take 12.
    EXPECT_GT(unique, 290) << sample;
  }
}

}  // namespace
}  // namespace barrow
