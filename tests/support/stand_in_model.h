#ifndef BARROW_TESTS_SUPPORT_STAND_IN_MODEL_H_
#define BARROW_TESTS_SUPPORT_STAND_IN_MODEL_H_

#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "index/encode/text_model.h"
#include "tests/support/test_store.h"

namespace barrow {

// Gives each text a random vector of its own, and notes what it is asked.
class StandInModel final : public TextModel {
 public:
  static constexpr int kDimension = 24;

  // Puts a new one on the store's shelf.
  static std::shared_ptr<StandInModel> Shelve(
      TestStore& store, const std::string& fingerprint = "first");
  static std::vector<float> VectorOf(absl::string_view text);

  explicit StandInModel(std::string fingerprint)
      : fingerprint_(std::move(fingerprint)) {}

  // Those of a collection with this model, and passages of so many words.
  v1::Settings Settings(int passage_words) const;
  // The texts that it has embedded since the last call.
  std::multiset<std::string> TakeInputs();

  int dimension() const override { return kDimension; }
  const std::string& fingerprint() const override { return fingerprint_; }
  absl::StatusOr<Embedding> Embed(absl::string_view text,
                                  Job& job) const override;

 private:
  const std::string name_ = "stand-in";
  const std::string fingerprint_;
  mutable std::mutex mutex_;  // Guards `inputs_`.
  mutable std::multiset<std::string> inputs_;
};

// A passage, or a whole record, as searches see it.
struct ServedDocument {
  bool operator==(const ServedDocument&) const = default;

  std::string id;
  std::string text;
  std::vector<float> dense;
};

// In order of id, then of passage.
std::vector<ServedDocument> ServedDocuments(TestStore& store,
                                            const std::string& name);

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_STAND_IN_MODEL_H_
