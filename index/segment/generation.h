#ifndef BARROW_INDEX_SEGMENT_GENERATION_H_
#define BARROW_INDEX_SEGMENT_GENERATION_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/measure.h"
#include "index/segment/image.h"
#include "index/segment/lexicon.h"
#include "index/segment/term_grid.h"
#include "index/segment/vocabulary.h"
#include "index/trees/tree.h"

namespace barrow {

// What derives from a collection as a whole: its terms with their vectors and
// idf, and the grid on which their distances are quantized. It is one image.
// Thread-safe, and immutable but for the late terms of its lexicon.
class Generation {
 public:
  class Builder;

  struct Facts {
    int dimension = 0;
    // Whether points are terms, or else each document's own vectors.
    bool has_terms = true;
    int64_t documents = 0;  // Those with a point, from which idf follows.
    uint64_t seed = 0;
    WeightRule rule = {};
    // From this term on, all are axes. If there are any, the vectors of the
    // terms before it must have length 1, and there must be one.
    TermId first_axis = kNoAxes;
    // The size of the grid's head. In real text, these terms have over nine
    // tenths of the mass.
    TermId head_terms = 16384;
  };

  explicit Generation(Image image);
  // One with no terms.
  static std::shared_ptr<const Generation> Empty(const Facts& facts);

  const Image& image() const { return image_; }
  const Facts& facts() const { return facts_; }
  // Its own terms, the most frequent first.
  const Vocabulary& vocabulary() const { return vocabulary_; }
  Lexicon& lexicon() const { return *lexicon_; }
  // The idf of a term that is newer than the generation.
  double late_idf() const { return Idf(facts_.documents, 0); }

  // Terms drawn by their share of the collection's mass: a typical document.
  std::span<const TermId> sample() const { return sample_; }
  // Null if the generation has no terms.
  const TermGrid* grid() const { return grid_.get(); }

  // A tree over its own terms, built on first use.
  absl::StatusOr<std::shared_ptr<const Tree>> GetTree(const TreeSpec& spec,
                                                      Job& job) const;

 private:
  const Image image_;
  Facts facts_;
  std::unique_ptr<Lexicon> lexicon_;
  std::span<const TermId> sample_;
  std::unique_ptr<TermGrid> grid_;
  Vocabulary vocabulary_;
  CacheOwner cache_owner_;
};

class Generation::Builder {
 public:
  struct Term {
    absl::string_view spelling;
    StoredTermId stored;
    uint32_t frequency;  // The documents that hold it.
    std::span<const float> vector;
  };

  Builder(const Facts& facts, size_t expected_terms);

  // The most frequent terms must come first.
  void Add(const Term& term);
  // Fails if `check`, which it calls now and then, does. Leaves the builder
  // unusable.
  absl::StatusOr<Image> Finish(absl::FunctionRef<absl::Status()> check);

 private:
  std::vector<TermId> DrawSample() const;

  const Facts facts_;
  Lexicon::Builder lexicon_;
  std::vector<uint32_t> frequencies_;
  std::vector<double> idf_;
  std::vector<float> vectors_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_GENERATION_H_
