#include <numeric>

#include "gmock/gmock.h"
#include "index/encode/analyzer.h"
#include "index/encode/learned_vectors.h"
#include "index/kernels/distances.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

using testing::ElementsAre;

std::vector<std::string> Terms(const Analyzer::Options& options,
                               absl::string_view text) {
  std::vector<std::string> terms;
  EXPECT_TRUE(Analyzer::Create(options)
                  .value()
                  ->Analyze(text,
                            [&](absl::string_view, absl::string_view term) {
                              terms.emplace_back(term);
                              return true;
                            })
                  .ok());
  return terms;
}

TEST(AnalyzerTest, NormalisesBreaksAndStems) {
  EXPECT_THAT(Terms({}, "The ＲＵＮＮＩＮＧ dog’s ﬁles, w01 ___ cafe\u0301"),
              ElementsAre("run", "dog", "file", "w01", "café"));
  EXPECT_THAT(
      Terms({.language = "german"}, "Die Häuser und STRASSEN der Straße"),
      ElementsAre("haus", "strass", "strass"));
  EXPECT_THAT(Terms({.language = "none"}, "我们喜欢北京"),
              ElementsAre("我们", "喜欢", "北京"));
  EXPECT_THAT(
      Terms({.stop_words = std::vector<std::string>{"DOGS"}, .stem = false},
            "The dogs Running"),
      ElementsAre("the", "running"));
  EXPECT_THAT(
      std::string(Analyzer::Create({.language = "klingon"}).status().message()),
      testing::HasSubstr("french"));
}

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
