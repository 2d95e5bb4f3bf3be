#ifndef BARROW_INDEX_ENCODE_ENCODER_H_
#define BARROW_INDEX_ENCODE_ENCODER_H_

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/job.h"
#include "index/encode/learned_vectors.h"

namespace barrow {

class Analyzer;

// The part of a record or a query that is searched: its `vectors`, else its
// `terms`, else its `title` and `text`. A view.
struct Body {
  struct Vectors {
    int dimension;
    std::span<const float> coordinates;
  };

  std::optional<absl::string_view> title = std::nullopt;
  std::optional<absl::string_view> text = std::nullopt;
  std::optional<std::vector<absl::string_view>> terms = std::nullopt;
  std::optional<Vectors> vectors = std::nullopt;
  // One for each term or vector.
  std::optional<std::span<const double>> weights = std::nullopt;
};

// A body, checked and turned into points. It depends on no generation. It has
// either terms, or vectors with their counts and positions.
struct EncodedBody {
  struct Term {
    std::string spelling;
    std::string word;  // The first that gave it, as the body spells it.
    double count = 0;
    bool has_vector = true;  // If not, it is dropped and reported.
  };

  // Whether the counts are the user's own weights.
  bool weights_given = false;
  std::vector<Term> terms;  // Distinct, in order of first occurrence.

  int dimension = 0;
  std::vector<float> vectors;  // Those of positive weight.
  std::vector<double> counts;
  std::vector<int> positions;  // In the body.
};

struct EncodeLimits {
  int64_t points = std::numeric_limits<int64_t>::max();
  int64_t dimension = std::numeric_limits<int64_t>::max();
};

// What encoders know of their collection.
struct EncoderSettings {
  const Analyzer* analyzer = nullptr;
  uint64_t seed = 0;
  // Whether a term with no vector gets one that is hashed from its spelling.
  bool hash_unknown = false;
  // Whether a body's own vectors are scaled to length 1.
  bool normalize = false;

  // The rest is for imported vectors.
  int dimension = 0;
  double mean_length = 0;
  // A word's vector; empty if it has none.
  std::function<absl::StatusOr<std::vector<float>>(absl::string_view)> look_up =
      nullptr;
  // Whether some document has that term, which spares a look-up.
  std::function<bool(absl::string_view)> in_use = nullptr;
};

// Turns bodies into points, and says where the vectors of terms come from. Each
// collection has one kind of encoder. Thread-safe.
class Encoder {
 public:
  virtual ~Encoder() = default;

  // Fails with INVALID_ARGUMENT if the fault is the body's.
  virtual absl::StatusOr<EncodedBody> Encode(
      const Body& body, const EncodeLimits& limits) const = 0;

  // The dimension of a collection whose first document is `first`.
  virtual absl::StatusOr<int> DimensionFor(const EncodedBody& first) const = 0;

  // The rest is for encoders that make terms.

  // The vector of a term for which the generation has learned none.
  virtual absl::StatusOr<std::vector<float>> VectorOf(
      absl::string_view spelling) const;
  // Whether a query keeps this term of its own, which no document has.
  virtual bool KeepsInQuery(const EncodedBody::Term& term) const;
  // Unit vectors for a new generation's first terms, end to end; its other
  // terms are axes. Empty if VectorOf() gives all vectors.
  virtual absl::StatusOr<std::vector<float>> Learn(const Corpus& corpus,
                                                   Job& job) const;
};

// A row of the table of encoders.
struct EncoderKind {
  // Stored with the collection, and given in the API as Collection.Kind.
  int number;
  std::unique_ptr<Encoder> (*make)(EncoderSettings settings);
  // Whether its points are terms, or else each document's own vectors.
  bool has_terms;
  // Whether a collection with no encoder yet takes this one for its first body.
  // Null if it can only be chosen when the collection is made.
  bool (*claims)(const Body& body);
};

// Null if there is none of that number.
const EncoderKind* FindEncoder(int number);
// The encoder that a collection takes for a first body like this.
const EncoderKind& EncoderClaiming(const Body& body);

// Fails unless the body's own vectors, if it has any, have that dimension. A
// collection with no documents yet has dimension 0, and takes any.
absl::Status CheckDimension(const EncodedBody& body, int dimension);

// For encoders: checks that the body's weights, if it has any, suit its
// `points` terms or vectors. `what` names those.
absl::Status CheckWeights(const Body& body, size_t points, const char* what);
absl::Status TooManyPoints(const EncodeLimits& limits);

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_ENCODER_H_
