#ifndef BARROW_INDEX_ENCODE_TEXT_MODEL_H_
#define BARROW_INDEX_ENCODE_TEXT_MODEL_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/job.h"

namespace barrow {

// A sentence model, which gives each text a dense vector. Thread-safe.
class TextModel {
 public:
  struct Embedding {
    // dimension() finite numbers, with a Euclidean length of 1.
    std::vector<float> vector;
    // Whether the text has more tokens than the model takes, so that the vector
    // stands only for its beginning.
    bool truncated = false;
  };

  virtual ~TextModel() = default;

  virtual int dimension() const = 0;

  // A short, printable digest of all that decides the vectors. Only vectors of
  // models with the same fingerprint can be compared.
  virtual const std::string& fingerprint() const = 0;

  // Embeds UTF-8 text of any length. The result depends on nothing but the
  // text. It computes on the calling thread alone, which must hold a slot of
  // `job`; so embed many texts with Job::ParallelFor. Fails if the job is
  // cancelled, or cannot reserve the memory.
  virtual absl::StatusOr<Embedding> Embed(absl::string_view text,
                                          Job& job) const = 0;
};

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_TEXT_MODEL_H_
