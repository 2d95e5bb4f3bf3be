// What the model is given, and that it is given nothing twice.

#include "base/status.h"
#include "gmock/gmock.h"
#include "server/collections/operand_maker.h"
#include "server/collections/restore.h"
#include "server/collections/writes.h"
#include "tests/support/stand_in_model.h"
#include "tests/support/test_store.h"

namespace barrow {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

class DenseVectorsTest : public testing::Test {
 protected:
  // Passages have three words.
  absl::Status CreateWith(const Texts& texts) {
    RETURN_IF_ERROR(store_->Create("c", model_->Settings(3)));
    RETURN_IF_ERROR(store_->Put("c", texts));
    model_->TakeInputs();
    return absl::OkStatus();
  }

  // The store then has no model.
  void Reopen() {
    store_.reset();
    store_.emplace(folder_.path);
  }

  Operand OperandOf(const v1::Query& query) {
    Resources& resources = store_->catalog().resources();
    const std::shared_ptr<const State> state = store_->Get("c")->state();
    Job job(resources.runtime);
    EXPECT_EQ(job.Start(), absl::OkStatus());
    OperandMaker operands(state.get(), resources.limits);
    operands.UseDense(resources.models, job);
    return operands.OfQuery(query).value();
  }

  const TemporaryFolder folder_;
  std::optional<TestStore> store_{std::in_place, folder_.path};
  const std::shared_ptr<StandInModel> model_ = StandInModel::Shelve(*store_);
};

TEST_F(DenseVectorsTest, APassageIsEmbeddedAfterItsPrefixTitleAndHeadings) {
  v1::Settings settings = model_->Settings(3);
  settings.set_document_prefix("passage: ");
  ASSERT_OK(store_->Create("c", settings));
  v1::Record record;
  record.set_id("a");
  record.set_title("Guide");
  record.set_text("Hello. Run make.");
  v1::Section& section = *record.add_sections();
  section.set_start(7);
  for (const char* heading : {"Guide", "Setup", "Linux"})
    section.add_headings(heading);
  ASSERT_OK(store_->Put("c", std::vector{record}));
  EXPECT_THAT(model_->TakeInputs(),
              ElementsAre("passage: Guide\nHello.",
                          "passage: Guide\nSetup\nLinux\nRun make."));
  const Snapshot snapshot = store_->Get("c")->state()->snapshot;
  EXPECT_NE(snapshot.FindTerm("linux"), kNoTerm);
  EXPECT_EQ(snapshot.FindTerm("passag"), kNoTerm);
}

TEST_F(DenseVectorsTest, AQuerysPrefixGoesToTheModelAlone) {
  v1::Settings settings = model_->Settings(0);
  settings.set_query_prefix("pear: ");
  ASSERT_OK(store_->Create("c", settings));
  ASSERT_OK(store_->Put("c", Texts{{"a", "apple pear"}}));
  v1::Query query;
  query.set_text("apple");
  const Operand operand = OperandOf(query);
  EXPECT_EQ(operand.measure.dense, StandInModel::VectorOf("pear: apple"));
  EXPECT_EQ(operand.measure.bag().size, 1);
}

TEST_F(DenseVectorsTest, ALikedRecordIsTheMeanOfItsStoredVectors) {
  ASSERT_OK(CreateWith({{"a", "Red apples grow. Green pears fall."}}));
  std::vector<float> mean = StandInModel::VectorOf("Red apples grow.");
  const std::vector<float> other = StandInModel::VectorOf("Green pears fall.");
  for (size_t k = 0; k < mean.size(); ++k) mean[k] += other[k];
  Normalize(mean);
  v1::Query query;
  query.set_like("a");
  const Operand operand = OperandOf(query);
  EXPECT_EQ(operand.measure.dense, mean);
  EXPECT_EQ(operand.measure.bag().size, 6);
  EXPECT_THAT(model_->TakeInputs(), IsEmpty());
}

TEST_F(DenseVectorsTest, AnEditEmbedsOnlyThePassagesThatChanged) {
  ASSERT_OK(CreateWith({{"a", "Red apples grow. Green pears fall."}}));
  ASSERT_OK(
      store_->Put("c", Texts{{"a", "Green pears fall. Blue plums rot."}}));
  EXPECT_THAT(model_->TakeInputs(), ElementsAre("Blue plums rot."));
  const auto served = [](const char* text) {
    return ServedDocument{"a", text, StandInModel::VectorOf(text)};
  };
  EXPECT_THAT(
      ServedDocuments(*store_, "c"),
      ElementsAre(served("Green pears fall."), served("Blue plums rot.")));
}

TEST_F(DenseVectorsTest, ATextThatRecursInABatchIsEmbeddedOnce) {
  ASSERT_OK(CreateWith({}));
  ASSERT_OK(store_->Put("c", Texts{{"a", "Red apples grow. Red apples grow."},
                                   {"b", "Red apples grow."}}));
  EXPECT_THAT(model_->TakeInputs(), ElementsAre("Red apples grow."));
  const auto has_vector = testing::Field(
      &ServedDocument::dense, StandInModel::VectorOf("Red apples grow."));
  EXPECT_THAT(ServedDocuments(*store_, "c"),
              ElementsAre(has_vector, has_vector, has_vector));
}

TEST_F(DenseVectorsTest, VectorsOutliveAnUpdateARebuildAndReopening) {
  Random random(1);
  // Enough for a segment file.
  const Texts texts = RandomTexts(random, 100, 90);
  ASSERT_OK(CreateWith(texts));
  const std::vector<ServedDocument> before = ServedDocuments(*store_, "c");
  v1::UpdateMetadataRequest update;
  update.add_ids("d1");
  (*update.mutable_set())["n"].set_int_value(1);
  v1::UpdateMetadataResponse updated;
  ASSERT_OK(UpdateMetadata(*store_->Get("c"), update, updated));
  ASSERT_EQ(updated.updated(), 1);
  ASSERT_OK(store_->Rebuild("c"));
  EXPECT_THAT(model_->TakeInputs(), IsEmpty());
  ASSERT_THAT(folder_.Files(".segment"), testing::Not(IsEmpty()));

  Reopen();
  ASSERT_OK(store_->Put("c", Texts{*texts.begin()}));
  ASSERT_OK(store_->Read().status());
  EXPECT_EQ(ServedDocuments(*store_, "c"), before);
}

TEST_F(DenseVectorsTest, ABackupRestoresWithoutTheModel) {
  ASSERT_OK(CreateWith({{"a", "Red apples grow. Green pears fall."}}));
  const TemporaryFolder folder;
  TestStore restored(folder.path);
  const auto restoration = Restoration::Begin(restored.catalog()).value();
  BackupWriter writer(
      [&](absl::string_view bytes) { return restoration->Feed(bytes); });
  ASSERT_OK(writer.AddCollection("c", store_->Get("c")->state()->store.view()));
  ASSERT_OK(writer.Finish());
  ASSERT_OK(restoration->Finish().status());
  EXPECT_EQ(ServedDocuments(restored, "c"), ServedDocuments(*store_, "c"));
}

TEST_F(DenseVectorsTest, AnotherModelOfTheSameNameCannotWrite) {
  ASSERT_OK(CreateWith({{"a", "Red apples grow."}}));
  Reopen();
  StandInModel::Shelve(*store_, "second");
  const absl::Status status = store_->Put("c", Texts{{"b", "Green pears."}});
  EXPECT_TRUE(absl::IsFailedPrecondition(status));
  EXPECT_THAT(std::string(status.message()), HasSubstr("second, not first"));
  EXPECT_EQ(store_->Read().value()["c"].texts.size(), 1);
}

TEST_F(DenseVectorsTest, ABlankRecordIsStoredWithNoVector) {
  ASSERT_OK(CreateWith({{"blank", " \n"}, {"stop words", "the of"}}));
  const std::vector<float> zeros(StandInModel::kDimension);
  EXPECT_THAT(ServedDocuments(*store_, "c"),
              ElementsAre(ServedDocument{"blank", "", zeros},
                          ServedDocument{"stop words", "the of",
                                         StandInModel::VectorOf("the of")}));
  ASSERT_OK(store_->Rebuild("c"));
  ASSERT_OK(store_->Read().status());
}

}  // namespace
}  // namespace barrow
