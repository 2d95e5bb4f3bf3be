#ifndef BARROW_INDEX_MEASURE_H_
#define BARROW_INDEX_MEASURE_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"

namespace barrow {

// A term's place in the vocabulary of one generation.
using TermId = uint32_t;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A generation of unit vectors may give its rare terms none. Each such term is
// an *axis* of its own, at this distance from every other term. Its place among
// the vectors holds an arbitrary direction, for trees and projections to sort
// it by. No distance may be computed from that.
inline constexpr double kAxisDistance = std::numbers::sqrt2;
// In the place of the first term that is an axis.
inline constexpr TermId kNoAxes = std::numeric_limits<TermId>::max();

// How a bag's counts become weights.
struct WeightRule {
  enum Kind : uint8_t {
    kUniform,
    kTf,
    kTfIdf,
    kBm25Query,
    kBm25Document,
    kBm25QueryWithRepeats
  };

  Kind kind = kTf;
  double average_length = 0;  // Of the collection's documents; 0 if unknown.
};

// What the transport between two bags costs: all that a solver needs to know of
// a metric. docs/metrics.md has the definitions.
struct CostModel {
  // Balanced transport scales both bags to mass 1, and moves all of it.
  enum Balance : uint8_t { kBalanced, kUnbalanced };

  bool balanced() const { return balance == kBalanced; }
  // No mass moves at a higher cost than this: it is destroyed and made anew.
  double cost_cap() const { return balanced() ? kInfinity : destroy + create; }
  absl::Status Validate() const;

  Balance balance = kBalanced;
  double destroy = 0;  // The price of a unit of query mass left unmatched.
  double create = 0;   // The price of a unit of document mass left unmatched.
  double p = 1;  // The ground cost is the Euclidean distance to this power.
  // If set, these replace the collection's own weighting.
  std::optional<WeightRule::Kind> query_weights = std::nullopt;
  std::optional<WeightRule::Kind> document_weights = std::nullopt;
};

// A view of a document or a query: points, each with a positive count.
struct Bag {
  size_t row(int i) const {
    return by_term ? terms[i] : static_cast<size_t>(i);
  }
  const float* point(int i) const { return vectors + row(i) * dimension; }
  bool is_axis(int i) const {
    return terms != nullptr && terms[i] >= first_axis;
  }
  double count(int i) const {
    if (precise_counts != nullptr) return precise_counts[i];
    return counts != nullptr ? counts[i] : 1;
  }

  // Sets `weights` to the weight of each point and returns their sum.
  double Weigh(const WeightRule& rule, std::vector<double>& weights) const;

  int size = 0;
  int dimension = 0;
  // Whether `vectors` and `idf` are indexed by term, or else by position.
  bool by_term = false;
  // Whether the counts are the user's own weights, to be used as they are.
  bool weights_given = false;
  TermId first_axis = kNoAxes;  // This term and all later ones are axes.
  const float* vectors = nullptr;
  const TermId* terms = nullptr;  // Distinct. Null for free vectors.
  const double* idf = nullptr;    // Null for free vectors.
  // At most one is set. With neither, every count is 1.
  const uint16_t* counts = nullptr;
  const double* precise_counts = nullptr;
};

// A bag that owns its points.
struct Measure {
  Bag bag() const;
  static Measure CopyOf(const Bag& bag);

  int dimension = 0;
  bool weights_given = false;
  std::vector<float> vectors;
  std::vector<double> counts;
  // Empty for free vectors. A term outside the vocabulary has an id past its
  // end.
  std::vector<TermId> terms;
  std::vector<double> idf;
  TermId first_axis = kNoAxes;
  // The dense vector of the same text, of length 1. Empty if it has none.
  std::vector<float> dense;
};

// Mass moved from a query point to a document point, both by position.
struct Flow {
  // In `from`, the mass is created. In `to`, it is destroyed.
  static constexpr int kNowhere = -1;

  int from;
  int to;
  double mass;
};
using Plan = std::vector<Flow>;

// Under kBm25Document, a term of count c weighs idf * c / (c + damping).
// `length` is the sum of the document's counts.
double Bm25Damping(double length, const WeightRule& rule);

// BM25's, for a term that `frequency` of the documents hold.
double Idf(int64_t documents, int64_t frequency);

// Scales `vector` to length 1. Returns false if it is zero.
bool Normalize(std::span<float> vector);

}  // namespace barrow

#endif  // BARROW_INDEX_MEASURE_H_
