#ifndef BARROW_SERVER_COLLECTIONS_DRAFT_H_
#define BARROW_SERVER_COLLECTIONS_DRAFT_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "barrow/v1/record.pb.h"
#include "index/measure.h"
#include "server/collections/state.h"
#include "server/limits.h"

namespace barrow {

// A record's body, checked and analysed. It depends on no generation.
struct Draft {
  struct Term {
    std::string spelling;
    std::string word;  // The first that gave it, in the record's own spelling.
    double count = 0;
    // False if the collection imported its vectors and has none for this.
    bool has_vector = true;
  };

  bool free = false;
  bool weights_given = false;
  std::vector<Term> terms;  // Distinct, in order of first occurrence.
  // For free vectors: those of positive weight, and their places in the record.
  int dimension = 0;
  std::vector<float> vectors;
  std::vector<double> weights;
  std::vector<int> positions;
};

absl::Status CheckRecordSize(const v1::Record& record, const Limits& limits);

// `state` may be null if there is no collection; the body must then be vectors.
absl::StatusOr<Draft> MakeDraft(const v1::Record& record, const State* state,
                                const Limits& limits);

// Checks that `draft` fits a collection of this kind and dimension.
absl::Status CheckKind(const Draft& draft, v1::Collection::Kind kind,
                       int dimension);

// A draft as one side of a comparison.
struct Side {
  Measure measure;
  // For each point of `measure`: its word, or for free vectors its position.
  std::vector<std::string> words;
  std::vector<int> positions;
  std::vector<std::string> unknown;
};

// Gives terms outside the vocabulary ids that agree across a pair.
using Strangers = absl::flat_hash_map<std::string, TermId>;

// The measure may be empty. `state` may be null as above.
absl::StatusOr<Side> MakeSide(Draft draft, const State* state,
                              Strangers& strangers);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_DRAFT_H_
