#include "server/cluster/snapshot_policy.h"

#include "gtest/gtest.h"

namespace barrow::cluster {
namespace {

constexpr uint64_t kRecordBytes = 100'000;

// The last snapshot has 1,000 records, all of one size.
class SnapshotPolicyTest : public testing::Test {
 protected:
  SnapshotPolicyTest() {
    Write(1000);
    last_.set_sequence(tip_.sequence());
    last_.set_log_bytes(tip_.bytes());
    last_.set_bytes(tip_.bytes());
    last_.set_records(1000);
    *last_.mutable_log_puts() = tip_.puts();
  }

  void Write(uint64_t records, uint64_t bytes_each = kRecordBytes) {
    tip_.set_sequence(tip_.sequence() + 1);
    tip_.set_bytes(tip_.bytes() + records * bytes_each);
    tip_.mutable_puts()->set_records(tip_.puts().records() + records);
    tip_.mutable_puts()->set_bytes(tip_.bytes());
  }
  void AddRecords(uint64_t records, uint64_t bytes_each = kRecordBytes) {
    Write(records, bytes_each);
    policy_.stored_bytes += records * bytes_each;
    policy_.records += records;
  }
  bool IsDue() const { return policy_.IsDue(tip_, last_); }

  wire::Tip tip_;
  wire::Snapshot last_;
  SnapshotPolicy policy_{.idle = true,
                         .nodes = 3,
                         .replicas = 1,
                         .records = 1000,
                         .stored_bytes = 1000 * kRecordBytes};
};

TEST_F(SnapshotPolicyTest, ItIsDueOnceAsMuchIsReplacedAsIsLive) {
  AddRecords(500);
  Write(1499);
  EXPECT_FALSE(IsDue());
  Write(1);
  EXPECT_TRUE(IsDue());
}

TEST_F(SnapshotPolicyTest, ABusyLogGrowsFourTimesAsFar) {
  policy_.idle = false;
  Write(3999);
  EXPECT_FALSE(IsDue());
  Write(1);
  EXPECT_TRUE(IsDue());
}

TEST_F(SnapshotPolicyTest, AddedRecordsCallForOneOnlyInALargeCluster) {
  AddRecords(50'000);
  EXPECT_FALSE(IsDue());
  policy_.nodes = 5;
  EXPECT_TRUE(IsDue());
  policy_.replicas = 2;
  EXPECT_FALSE(IsDue());
}

TEST_F(SnapshotPolicyTest, RecordsThatWereAddedAndDeletedAreDead) {
  AddRecords(1000);
  policy_.records = 900;
  EXPECT_TRUE(IsDue());
}

TEST_F(SnapshotPolicyTest, ManySmallNewRecordsDoNotHideLargeRewrittenOnes) {
  AddRecords(1'000'000, 1);
  Write(4000);
  EXPECT_TRUE(IsDue());
}

TEST_F(SnapshotPolicyTest, EntriesAreLimitedEvenIfEachAddsARecord) {
  for (int entry = 1; entry < 20'000; ++entry) AddRecords(1);
  EXPECT_FALSE(IsDue());
  AddRecords(1);
  EXPECT_TRUE(IsDue());
}

TEST_F(SnapshotPolicyTest, ASmallLogIsLeftAlone) {
  policy_.least_bytes = 2001 * kRecordBytes;
  Write(2000);
  EXPECT_FALSE(IsDue());
}

}  // namespace
}  // namespace barrow::cluster
