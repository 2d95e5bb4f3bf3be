#include "tests/support/stand_in_model.h"

#include <span>

#include "index/random.h"
#include "index/segment/image.h"

namespace barrow {

std::shared_ptr<StandInModel> StandInModel::Shelve(
    TestStore& store, const std::string& fingerprint) {
  auto model = std::make_shared<StandInModel>(fingerprint);
  store.catalog().resources().models.Add(model->name_, model);
  return model;
}

std::vector<float> StandInModel::VectorOf(absl::string_view text) {
  Random random(StableHash(text));
  std::vector<float> vector(kDimension);
  for (float& x : vector) x = static_cast<float>(random.Normal());
  Normalize(vector);
  return vector;
}

v1::Settings StandInModel::Settings(int passage_words) const {
  v1::Settings settings;
  settings.set_model(name_);
  settings.set_passages(passage_words);
  return settings;
}

std::multiset<std::string> StandInModel::TakeInputs() {
  const std::lock_guard lock(mutex_);
  return std::exchange(inputs_, {});
}

absl::StatusOr<TextModel::Embedding> StandInModel::Embed(absl::string_view text,
                                                         Job& /*job*/) const {
  const std::lock_guard lock(mutex_);
  inputs_.emplace(text);
  return Embedding{.vector = VectorOf(text)};
}

std::vector<ServedDocument> ServedDocuments(TestStore& store,
                                            const std::string& name) {
  const std::shared_ptr<const State> state = store.Get(name)->state();
  const Snapshot& snapshot = state->snapshot;
  std::vector<ServedDocument> documents;
  for (const Candidate& c : snapshot.ById()) {
    const v1::Record record = state->store.GetRecord(snapshot.id(c)).value();
    absl::string_view text = record.text();
    if (snapshot.segment(c).has_passages())
      text = snapshot.segment(c).span(c.document).In(text);
    const std::span<const float> dense = snapshot.dense(c);
    documents.push_back(
        {record.id(), std::string(text), {dense.begin(), dense.end()}});
  }
  return documents;
}

}  // namespace barrow
