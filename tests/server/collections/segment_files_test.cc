#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "server/collections/upkeep.h"
#include "tests/support/test_store.h"

namespace barrow {
namespace {

namespace fs = std::filesystem;
using testing::Combine;
using testing::Values;

constexpr char kQuery[] = "w1 w20 w300 novel";

// A collection with a generation's file, two segments' files, deletions in
// them, late terms, a small segment, and a journal.
class SegmentFilesTest : public testing::Test {
 protected:
  void SetUp() override {
    Random random(1);
    ASSERT_OK(store_->Create("c"));
    ASSERT_OK(store_->Put("c", RandomTexts(random, 1500, 60)));
    ASSERT_OK(store_->Rebuild("c"));
    ASSERT_OK(store_->Put("c", RandomTexts(random, 600, 60)));
    ASSERT_OK(store_->Put(
        "c", Texts{{"small", "novel w1"}, {"d1400", "w20 strange"}}));
    ASSERT_OK(Tidy(*store_->Get("c")));
    ASSERT_OK(store_->Put(
        "c", Texts{{"journalled", "w300 newest"}, {"d1", "novel"}}));
    ASSERT_OK(store_->Delete("c", {"d1300", "d2"}));
    ASSERT_EQ(folder_.Files(".segment").size(), 2);
    ASSERT_EQ(folder_.Files(".generation").size(), 1);
    model_ = store_->Read().value();
    hits_ = store_->Search("c", kQuery);
  }

  void Start(TestStore::Options options = {}) {
    store_.reset();
    store_ = std::make_unique<TestStore>(folder_.path, std::move(options));
  }

  void ExpectTheSameCollection() {
    EXPECT_EQ(store_->Search("c", kQuery), hits_);
    EXPECT_EQ(store_->Read().value(), model_);
  }

  size_t BytesOnHeap() {
    size_t bytes = 0;
    const std::shared_ptr<const State> state = store_->Get("c")->state();
    for (const Image* image : state->snapshot.Images())
      bytes += image->file() == nullptr ? image->bytes().size() : 0;
    return bytes;
  }

  const TemporaryFolder folder_;
  std::unique_ptr<TestStore> store_ = std::make_unique<TestStore>(folder_.path);
  Model model_;
  std::string hits_;
};

TEST_F(SegmentFilesTest, ARestartMapsTheSameFiles) {
  const std::vector<fs::path> files = folder_.Files(".segment");
  Start();
  ExpectTheSameCollection();
  EXPECT_EQ(folder_.Files(".segment"), files);
  EXPECT_LT(BytesOnHeap(), 10'000);
}

TEST_F(SegmentFilesTest, ARebuildLeavesNoOldFile) {
  ASSERT_OK(store_->Rebuild("c"));
  EXPECT_EQ(folder_.Files(".segment").size(), 1);
  EXPECT_EQ(folder_.Files(".generation").size(), 1);
}

TEST_F(SegmentFilesTest, AStrayFileIsRemovedOnOpening) {
  const fs::path stray =
      folder_.Files(".segment")[0].replace_filename("left.segment");
  std::ofstream(stray) << "by a crash";
  Start();
  ExpectTheSameCollection();
  EXPECT_FALSE(fs::exists(stray));
}

TEST_F(SegmentFilesTest, WithNoRoomForFilesItServesFromTheHeap) {
  store_.reset();
  for (const fs::path& file : folder_.Files(".segment")) fs::remove(file);
  Start({.prepare_disk = [](FaultyDisk& disk) { disk.free_bytes = 0; }});
  ExpectTheSameCollection();
  EXPECT_THAT(folder_.Files(".segment"), testing::IsEmpty());
}

enum class Harm : uint8_t { kRemove, kEmpty, kCut, kAlter, kLengthen };

void Inflict(Harm harm, const fs::path& file) {
  const uintmax_t size = fs::file_size(file);
  if (harm == Harm::kRemove) fs::remove(file);
  if (harm == Harm::kEmpty) fs::resize_file(file, 0);
  if (harm == Harm::kCut) fs::resize_file(file, size / 2);
  if (harm == Harm::kLengthen) fs::resize_file(file, size + 1);
  if (harm == Harm::kAlter) {
    std::fstream stream(file, std::ios::in | std::ios::out);
    stream.seekp(static_cast<std::streamoff>(size / 2));
    stream << "altered";
  }
}

// The harm, the kind of file, and whether the server is running meanwhile.
class HarmedFileTest
    : public SegmentFilesTest,
      public testing::WithParamInterface<std::tuple<Harm, const char*, bool>> {
};

TEST_P(HarmedFileTest, IsNeverServedAndIsMadeAgain) {
  const auto [harm, extension, running] = GetParam();
  // No background work is then under way.
  Start();
  ExpectTheSameCollection();
  const fs::path victim = folder_.Files(extension)[0];
  if (!running) store_.reset();
  Inflict(harm, victim);
  if (!running) Start();
  ExpectTheSameCollection();
  EXPECT_FALSE(fs::exists(victim));
  EXPECT_LT(BytesOnHeap(), 10'000);
}

INSTANTIATE_TEST_SUITE_P(Segments, HarmedFileTest,
                         Combine(Values(Harm::kRemove, Harm::kEmpty, Harm::kCut,
                                        Harm::kAlter, Harm::kLengthen),
                                 Values(".segment"), testing::Bool()));
INSTANTIATE_TEST_SUITE_P(Generations, HarmedFileTest,
                         Combine(Values(Harm::kRemove, Harm::kAlter),
                                 Values(".generation"), Values(false)));

TEST(UpkeepTest, ManySmallWritesLeaveFewSegmentsAndAShortJournal) {
  const TemporaryFolder folder;
  TestStore store(folder.path);
  ASSERT_OK(store.Create("c"));
  for (int d = 0; d < 2500; ++d)
    ASSERT_OK(
        store.Put("c", Texts{{absl::StrCat("d", d % 2000), "apple pear"}}));
  ASSERT_OK(Tidy(*store.Get("c")));
  const std::shared_ptr<const State> state = store.Get("c")->state();
  EXPECT_EQ(state->snapshot.size(), 2000);
  EXPECT_LE(state->snapshot.parts().size(), 24);
  EXPECT_GT(state->store.FindCheckpoint().value()->sequence(), 1000);
}

}  // namespace
}  // namespace barrow
