#ifndef BARROW_INDEX_ENCODE_MODEL_RECIPE_H_
#define BARROW_INDEX_ENCODE_MODEL_RECIPE_H_

#include <cstdint>
#include <map>
#include <string>

#include "absl/status/statusor.h"

namespace barrow::model {

// How the vectors of the tokens become one. Fingerprints hold these numbers.
enum class Pooling : uint8_t { kMean = 0, kFirst = 1, kMax = 2, kLast = 3 };

// How a model is meant to be run.
struct Recipe {
  Pooling pooling = Pooling::kMean;
  int most_tokens = 0;
  // Whether text is put in lower case before the tokenizer sees it.
  bool lowercase = false;
  // Only for estimating memory.
  int attention_heads = 0;
};

// Reads it as sentence-transformers does. `files` has the content of those of
// kSettingsFiles that the model has, by name. Fails on what it cannot follow.
absl::StatusOr<Recipe> ReadRecipe(
    const std::map<std::string, std::string>& files);

}  // namespace barrow::model

#endif  // BARROW_INDEX_ENCODE_MODEL_RECIPE_H_
