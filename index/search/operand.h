#ifndef BARROW_INDEX_SEARCH_OPERAND_H_
#define BARROW_INDEX_SEARCH_OPERAND_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "index/encode/encoder.h"
#include "index/measure.h"
#include "index/segment/snapshot.h"

namespace barrow {

// A query, or either side of a distance: its points under one snapshot, and
// what the user calls each of them.
struct Operand {
  bool has_terms() const { return !measure.terms.empty(); }
  bool has_free_vectors() const {
    return !has_terms() && !measure.counts.empty();
  }

  Measure measure;
  // For each point of `measure`: its word, or for free vectors its position.
  std::vector<std::string> words;
  std::vector<int> positions;
  // Words that were dropped for want of a vector.
  std::vector<std::string> unknown_words;
  // A document of the stored record that it was made of. A search leaves out
  // all of that record.
  std::optional<Candidate> document;
};

// The ids of terms outside the vocabulary. Operands that are compared must
// share one, so that they agree on them.
using NewTermIds = absl::flat_hash_map<std::string, TermId>;

// Gives the terms of `body`, which `encoder` made, their vectors and idf. The
// measure may be empty.
absl::StatusOr<Operand> MakeOperand(EncodedBody body, const Encoder& encoder,
                                    const Snapshot& snapshot,
                                    NewTermIds& new_terms);

// Fails, naming the cause, if the operand has no point.
absl::Status CheckNotEmpty(const Operand& operand);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_OPERAND_H_
