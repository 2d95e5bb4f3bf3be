#include "server/collections/rebuild.h"

#include <future>

#include "tests/support/test_store.h"

namespace barrow {
namespace {

class RebuildTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_OK(store_->Create("c")); }

  // Rebuilds, and runs `meanwhile` once the rebuild has taken its snapshot.
  absl::Status RebuildAround(const std::function<void()>& meanwhile) {
    std::once_flag once;
    return Rebuild(*store_->Get("c"), RebuildCause::kRequest, [&] {
      std::call_once(once,
                     [&] { std::async(std::launch::async, meanwhile).get(); });
      return false;
    });
  }

  void Restart() {
    store_.reset();
    store_ = std::make_unique<TestStore>(folder_.path);
  }

  const TemporaryFolder folder_;
  std::unique_ptr<TestStore> store_ = std::make_unique<TestStore>(folder_.path);
};

TEST_F(RebuildTest, KeepsWhatIsWrittenOrDeletedMeanwhile) {
  const Texts written = {{"b", "changed apple"}, {"new", "revived plum"}};
  ASSERT_OK(store_->Put(
      "c", Texts{{"a", "apple"}, {"b", "pear"}, {"old", "revived"}}));
  ASSERT_OK(store_->Delete("c", {"old"}));
  ASSERT_OK(RebuildAround([&] {
    ASSERT_OK(store_->Delete("c", {"a"}));
    ASSERT_OK(store_->Put("c", written));
  }));
  const std::string hits = store_->Search("c", "revived apple");
  EXPECT_EQ(store_->Read().value(), (Model{{"c", {1, written}}}));
  Restart();
  EXPECT_EQ(store_->Read().value(), (Model{{"c", {1, written}}}));
  EXPECT_EQ(store_->Search("c", "revived apple"), hits);
}

TEST_F(RebuildTest, ForgetsTermsThatNoDocumentHas) {
  ASSERT_OK(store_->Put("c", Texts{{"a", "appl"}, {"old", "forgotten"}}));
  ASSERT_OK(store_->Delete("c", {"old"}));
  ASSERT_OK(store_->Rebuild("c"));
  Restart();
  EXPECT_EQ(store_->Get("c")->state()->snapshot.vocabulary().size(), 1);
}

TEST_F(RebuildTest, OneThatWaitsForAnotherCanBeCancelled) {
  ASSERT_OK(store_->Put("c", Texts{{"a", "apple"}}));
  ASSERT_OK(RebuildAround([&] {
    EXPECT_TRUE(absl::IsCancelled(Rebuild(
        *store_->Get("c"), RebuildCause::kRequest, [] { return true; })));
  }));
}

TEST_F(RebuildTest, GivesNothingToANewCollectionOfTheSameName) {
  ASSERT_OK(store_->Put("c", Texts{{"old", "apple"}}));
  const absl::Status status = RebuildAround([&] {
    ASSERT_OK(store_->catalog().Drop("c"));
    ASSERT_OK(store_->Create("c"));
    ASSERT_OK(store_->Put("c", Texts{{"new", "pear"}}));
  });
  EXPECT_TRUE(absl::IsNotFound(status));
  EXPECT_EQ(store_->Read().value(), (Model{{"c", {0, {{"new", "pear"}}}}}));
}

TEST_F(RebuildTest,
       TheGenerationDoesNotDependOnHowDocumentsAreSplitInSegments) {
  Random random(3);
  const Texts texts = RandomTexts(random, 60, 12);
  ASSERT_OK(store_->Put("c", texts));
  ASSERT_OK(store_->Rebuild("c"));
  const std::string hits = store_->Search("c", "w0 w1 w5");
  for (auto text = texts.rbegin(); text != texts.rend(); ++text)
    ASSERT_OK(store_->Put("c", Texts{*text}));
  ASSERT_OK(store_->Rebuild("c"));
  EXPECT_EQ(store_->Search("c", "w0 w1 w5"), hits);
}

}  // namespace
}  // namespace barrow
