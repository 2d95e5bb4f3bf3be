#ifndef BARROW_INDEX_SEGMENT_VOCABULARY_H_
#define BARROW_INDEX_SEGMENT_VOCABULARY_H_

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>

#include "index/buffer.h"
#include "index/measure.h"

namespace barrow {

// The vector and idf of every term in use. A copy is a snapshot that costs
// nothing.
class Vocabulary {
 public:
  Vocabulary() = default;
  explicit Vocabulary(int dimension) : dimension_(dimension) {}
  Vocabulary(int dimension, AppendOnly<float> vectors,
             std::span<const double> idf, TermId first_axis)
      : dimension_(dimension),
        first_axis_(first_axis),
        vectors_(std::move(vectors)) {
    idf_.Append(idf);
  }

  TermId Add(std::span<const float> vector, double idf) {
    vectors_.Append(vector);
    idf_.Append({&idf, 1});
    return size() - 1;
  }

  int dimension() const { return dimension_; }
  TermId size() const { return static_cast<TermId>(idf_.size()); }
  // This term and all later ones are axes, in a query too. It may be kNoAxes.
  TermId first_axis() const { return first_axis_; }
  // The number of terms that are not axes.
  TermId vector_terms() const { return std::min(size(), first_axis_); }
  std::span<const float> vector(TermId term) const {
    return {vectors_.data() + static_cast<size_t>(term) * dimension_,
            static_cast<size_t>(dimension_)};
  }
  double idf(TermId term) const { return idf_.data()[term]; }
  // Asks the processor for the idf and the start of the vector.
  void Prefetch(TermId term) const {
    constexpr size_t kFloatsPerLine = 16;
    constexpr size_t kMostFloats = 64;
    const std::span<const float> floats = vector(term);
    for (size_t k = 0; k < std::min(floats.size(), kMostFloats);
         k += kFloatsPerLine)
      __builtin_prefetch(&floats[k]);
    __builtin_prefetch(idf_.data() + term);
  }

  // All terms' vectors, by position.
  Bag Points() const {
    return {.size = static_cast<int>(size()),
            .dimension = dimension_,
            .vectors = vectors_.data()};
  }

  // A bag of `terms`, each with count 1.
  Bag BagOf(std::span<const TermId> terms) const {
    return {.size = static_cast<int>(terms.size()),
            .dimension = dimension_,
            .by_term = true,
            .first_axis = first_axis_,
            .vectors = vectors_.data(),
            .terms = terms.data(),
            .idf = idf_.data()};
  }

 private:
  int dimension_ = 0;
  TermId first_axis_ = kNoAxes;
  AppendOnly<float> vectors_;
  AppendOnly<double> idf_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_VOCABULARY_H_
