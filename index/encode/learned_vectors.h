#ifndef BARROW_INDEX_ENCODE_LEARNED_VECTORS_H_
#define BARROW_INDEX_ENCODE_LEARNED_VECTORS_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/job.h"
#include "index/measure.h"

namespace barrow {

inline constexpr int kLearnedDimension = 128;

// A unit vector that depends only on the spelling and the seed.
std::vector<float> HashedVector(absl::string_view spelling, int dimension,
                                uint64_t seed);

struct Corpus {
  std::span<const Bag> documents;
  // Maps a term of `documents` to its place in the two spans below.
  std::span<const TermId> renumbering;
  std::span<const absl::string_view> spellings;
  std::span<const uint32_t> frequencies;  // The documents that hold each term.
  // A hash of each document's id. Where not all documents are used, those with
  // the lowest are, so the choice does not depend on their order. If this is
  // empty, their numbers are hashed.
  std::span<const uint64_t> id_hashes = {};
};

// Unit vectors for the corpus's most frequent terms, by latent
// semantic analysis: a randomized SVD (Halko et al., 2011) of at most
// `most_documents` tf-idf rows. The result does not depend on the number of
// threads.
absl::StatusOr<std::vector<float>> LearnVectors(
    const Corpus& corpus, uint64_t seed, Job& job,
    size_t most_documents = 100'000);

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_LEARNED_VECTORS_H_
