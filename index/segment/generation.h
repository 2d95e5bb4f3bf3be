#ifndef BARROW_INDEX_SEGMENT_GENERATION_H_
#define BARROW_INDEX_SEGMENT_GENERATION_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "index/measure.h"
#include "index/memo.h"
#include "index/segment/term_grid.h"
#include "index/segment/vocabulary.h"
#include "index/trees/tree.h"

namespace barrow {

// What derives from a collection as a whole. Immutable and thread-safe.
class Generation {
 public:
  struct Facts {
    int64_t documents = 0;
    uint64_t seed = 0;
    WeightRule rule = {};
  };

  // `vocabulary` has the most frequent terms first, and `frequencies` counts
  // the documents that hold each. Both are empty for a free collection.
  Generation(const Facts& facts, const Vocabulary& vocabulary,
             std::span<const uint32_t> frequencies);

  const Facts& facts() const { return facts_; }
  // Terms drawn by their share of the collection's mass: a typical document.
  std::span<const TermId> sample() const { return sample_; }
  // Null if the generation has no terms.
  const TermGrid* grid() const { return grid_.get(); }

  // Built on first use. `vocabulary` is this generation's, perhaps grown.
  std::shared_ptr<const Tree> GetTree(const TreeSpec& spec,
                                      const Vocabulary& vocabulary) const;

 private:
  const Facts facts_;
  const TermId terms_;
  std::vector<TermId> sample_;
  std::unique_ptr<TermGrid> grid_;
  Memo<Tree> trees_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_GENERATION_H_
