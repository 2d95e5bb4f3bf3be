#include "gmock/gmock.h"
#include "tests/support/test_store.h"

namespace barrow {
namespace {

using testing::HasSubstr;

class DiskFaultTest
    : public testing::TestWithParam<std::atomic<bool> FaultyDisk::*> {
 protected:
  void SetUp() override {
    ASSERT_OK(store_->Create("c"));
    ASSERT_OK(store_->Put("c", Texts{{"kept", "one"}}));
    SetFault(true);
  }

  void SetFault(bool on) { store_->disk().*GetParam() = on; }
  bool disk_is_full() const { return GetParam() == &FaultyDisk::full; }
  absl::Status PutRefused() {
    return store_->Put("c", Texts{{"refused", "two"}});
  }

  const TemporaryFolder folder_;
  std::unique_ptr<TestStore> store_ = std::make_unique<TestStore>(folder_.path);
};

TEST_P(DiskFaultTest, EachWriteNamesTheCause) {
  for (int attempt = 0; attempt < 3; ++attempt) {
    EXPECT_THAT(std::string(PutRefused().message()),
                HasSubstr(disk_is_full() ? "disk is full" : "disk failed"));
  }
  EXPECT_FALSE(store_->Create("other").ok());
}

TEST_P(DiskFaultTest, ReadsGoOn) {
  for (int attempt = 0; attempt < 3; ++attempt) {
    ASSERT_FALSE(PutRefused().ok());
    Texts texts = store_->Read().value()["c"].texts;
    // A write whose sync failed may or may not be there.
    if (!disk_is_full()) texts.erase("refused");
    EXPECT_EQ(texts, (Texts{{"kept", "one"}}));
  }
}

TEST_P(DiskFaultTest, WritesResumeAndLast) {
  ASSERT_FALSE(PutRefused().ok());
  SetFault(false);
  ASSERT_OK(store_->Put("c", Texts{{"later", "three two"}}));
  Model last = store_->Read().value();
  EXPECT_THAT(last["c"].texts,
              testing::IsSupersetOf({testing::Pair("kept", "one"),
                                     testing::Pair("later", "three two")}));
  store_.reset();
  EXPECT_EQ(TestStore(folder_.path).Read().value(), last);
}

TEST_P(DiskFaultTest, AnEarlierReaderGetsItsOwnRecordOrIsToldToRetry) {
  const std::shared_ptr<const State> reader = store_->Get("c")->state();
  ASSERT_FALSE(PutRefused().ok());
  SetFault(false);
  ASSERT_OK(store_->Delete("c", {"kept"}));
  const absl::StatusOr<v1::Record> record = reader->store.GetRecord("kept");
  // Only the write whose sync failed changes what the reopen finds.
  if (disk_is_full()) {
    EXPECT_EQ(record.value().text(), "one");
  } else {
    EXPECT_EQ(record.status().code(), absl::StatusCode::kUnavailable);
  }
}

INSTANTIATE_TEST_SUITE_P(Faults, DiskFaultTest,
                         testing::Values(&FaultyDisk::full,
                                         &FaultyDisk::failing_syncs));

TEST(NearlyFullDiskTest, TakesDeletesButNoNewRecords) {
  const TemporaryFolder folder;
  TestStore store(folder.path, {.limits = {.free_disk_bytes = 1000}});
  ASSERT_OK(store.Create("c"));
  ASSERT_OK(store.Put("c", Texts{{"a", "one"}, {"b", "two"}}));
  store.disk().free_bytes = 999;
  EXPECT_TRUE(absl::IsResourceExhausted(store.Put("c", Texts{{"c", "three"}})));
  ASSERT_OK(store.Delete("c", {"a"}));
  EXPECT_EQ(store.Read().value()["c"].texts, (Texts{{"b", "two"}}));
}

}  // namespace
}  // namespace barrow
