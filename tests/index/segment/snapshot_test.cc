#include "index/segment/snapshot.h"

#include <map>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "index/segment/merge.h"
#include "tests/support/world.h"

namespace barrow {
namespace {

constexpr size_t kPlenty = size_t{1} << 30;

// Each document is one term, with a count, and has that count as its field a.n.
class SnapshotTest : public testing::Test {
 protected:
  using Counts = std::map<std::string, double>;

  void Add(const std::string& id, double count, SegmentBuilder& builder) {
    const TermId term = 0;
    Bag bag = snapshot_.vocabulary().BagOf({&term, 1});
    bag.precise_counts = &count;
    builder.Add(
        id, bag, [&](uint32_t document, AttributeColumns::Builder& columns) {
          columns.Add(document, columns.FieldOf(AttributeColumns::kRoot, "a.n"),
                      static_cast<long double>(count));
        });
    model_[id] = count;
  }

  void Put(const std::string& id, double count) {
    snapshot_.Erase({&id, 1});
    SegmentBuilder builder(snapshot_.rule());
    Add(id, count, builder);
    snapshot_.Append(builder.Finish());
  }

  void Erase(const std::string& id) {
    EXPECT_EQ(snapshot_.Erase({&id, 1}), model_.erase(id));
  }

  static Counts CountsOf(const Snapshot& snapshot) {
    Counts counts;
    for (const Candidate& c : snapshot.ById()) {
      const AttributeColumns& attributes = snapshot.segment(c).attributes();
      const double count = snapshot.bag(c).count(0);
      const auto column = attributes.column(attributes.Find("a.n").value());
      EXPECT_EQ(std::get<long double>(attributes.ValueOf(column[c.document])),
                count);
      EXPECT_TRUE(counts.emplace(snapshot.id(c), count).second);
    }
    return counts;
  }

  // Runs `meanwhile` between the copying and the replacing.
  bool MergeOnce(const std::function<void()>& meanwhile) {
    const Snapshot base = snapshot_;
    const std::vector<Snapshot::Part> sources = ChooseMerge(base, kPlenty);
    if (sources.empty()) return false;
    const Segments merged = Merge(base, sources, runner_.job).value();
    meanwhile();
    snapshot_.Replace(sources, merged);
    return true;
  }

  Runner runner_;
  Snapshot snapshot_ = SnapshotOfTerms({.dimension = 1, .documents = 1}, {{0}});
  Counts model_;
};

TEST_F(SnapshotTest, MergesAmidRandomWritesKeepEveryDocumentAndFewSegments) {
  Random random(1);
  const auto write = [&] {
    const std::string id = absl::StrCat("d", random.Below(500));
    // Counts of every width that a segment has.
    const double count = std::array{1.0, 2.0, 70'000.0, 0.5}[random.Below(4)];
    random.Below(4) == 0 ? Erase(id) : Put(id, count);
  };
  for (int step = 0; step < 2000; ++step) {
    write();
    while (MergeOnce(write)) {
    }
    ASSERT_LE(snapshot_.parts().size(), 24);
    if (step % 100 == 0) {
      ASSERT_EQ(CountsOf(snapshot_), model_);
    }
  }
  EXPECT_EQ(snapshot_.points(), model_.size());
}

TEST_F(SnapshotTest, ADocumentRewrittenDuringItsMergeKeepsItsNewVersion) {
  for (const char* id : {"a", "b", "c", "d"}) Put(id, 1);
  ASSERT_TRUE(MergeOnce([&] { Put("b", 2); }));
  EXPECT_EQ(CountsOf(snapshot_),
            (Counts{{"a", 1}, {"b", 2}, {"c", 1}, {"d", 1}}));
}

TEST_F(SnapshotTest, AnOlderCopyKeepsItsDocuments) {
  for (const char* id : {"a", "b", "c", "d"}) Put(id, 1);
  ASSERT_TRUE(MergeOnce([] {}));
  const Snapshot older = snapshot_;
  const Counts before = model_;
  Erase("a");
  Put("b", 2);
  EXPECT_EQ(CountsOf(older), before);
}

TEST_F(SnapshotTest, AnOlderCopyDoesNotSeeALateTerm) {
  const Snapshot older = snapshot_;
  const std::vector<float> vector = {5};
  const TermId late = snapshot_.AddLateTerm("late", 9, vector);
  EXPECT_EQ(late, snapshot_.FindTerm("late"));
  EXPECT_EQ(older.FindTerm("late"), kNoTerm);
}

// Wants the documents whose id ends in an even digit.
Snapshot::Part EvenOf(const Snapshot::Part& part) {
  Bitmap hidden = *part.deleted;
  for (uint32_t document = 0; document < part.segment->size(); ++document) {
    if (part.segment->id(document).back() % 2 != 0) hidden.add(document);
  }
  return Snapshot::Part(part.segment, hidden);
}

TEST_F(SnapshotTest, ASeparationPutsTheWantedFirstAndKeepsEveryDocument) {
  constexpr uint32_t kDocuments = 3 * Postings::kBlockDocuments;
  for (const char* prefix : {"a", "b"}) {
    SegmentBuilder builder(snapshot_.rule());
    for (uint32_t k = 0; k < kDocuments; ++k)
      Add(absl::StrCat(prefix, k), 1 + k % 7, builder);
    snapshot_.Append(builder.Finish());
  }
  Erase("a10");
  Erase("b11");
  EXPECT_THAT(ChooseSeparation(snapshot_, EvenOf, 1000).sources,
              testing::IsEmpty());
  const Snapshot base = snapshot_;
  const Separation separation = ChooseSeparation(base, EvenOf, kPlenty);
  ASSERT_EQ(separation.sources.size(), 2);
  const Segments merged = Merge(base, separation.pieces, runner_.job).value();
  Erase("a20");
  Put("b21", 9);
  snapshot_.Replace(separation.sources, merged);

  EXPECT_EQ(CountsOf(snapshot_), model_);
  ASSERT_EQ(merged.size(), 1);
  const Bitmap even = EvenOf(Snapshot::Part(merged[0])).LiveDocuments();
  EXPECT_EQ(even.cardinality(), kDocuments - 1);
  EXPECT_EQ(even.maximum(), kDocuments - 2);
  EXPECT_THAT(ChooseSeparation(snapshot_, EvenOf, kPlenty).sources,
              testing::IsEmpty());
}

TEST_F(SnapshotTest, ALargeMergeIsChargedToTheBudget) {
  for (const char* id : {"a", "b", "c", "d"}) Put(std::string(400'000, *id), 1);
  EXPECT_THAT(ChooseMerge(snapshot_, 1'000'000), testing::IsEmpty());
  Runner poor({.max_scratch_bytes = 1'000'000});
  EXPECT_TRUE(absl::IsResourceExhausted(
      Merge(snapshot_, ChooseMerge(snapshot_, kPlenty), poor.job).status()));
}

}  // namespace
}  // namespace barrow
