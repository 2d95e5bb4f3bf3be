#ifndef BARROW_INDEX_SEGMENT_POSTINGS_H_
#define BARROW_INDEX_SEGMENT_POSTINGS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "index/measure.h"
#include "index/segment/image.h"

namespace barrow {

// A segment's bags by term: an inverted index. Documents are taken in blocks,
// each with lists of its own, so that a sum for each document of a block fits
// the processor's first cache. A view of the segment's image. Thread-safe.
class Postings {
 public:
  class Builder;

  static constexpr int kDocumentBits = 13;
  static constexpr uint32_t kBlockDocuments = 1 << kDocumentBits;

  // A document and a count, in two bytes, since a scan waits mostly for memory.
  // A higher count than fits is split among several postings, so a reader must
  // be content with the sum of its parts.
  class Posting {
   public:
    static constexpr uint32_t kMostCount = 1 << (16 - kDocumentBits);

    Posting() = default;
    Posting(uint32_t document, uint32_t count)
        : bits_(
              static_cast<uint16_t>((count - 1) << kDocumentBits | document)) {}

    // Counted from the block's first.
    uint32_t document() const { return bits_ % kBlockDocuments; }
    uint32_t count() const { return (bits_ >> kDocumentBits) + 1; }

   private:
    uint16_t bits_;
  };

  struct Block {
    // The postings of terms[k], in order of document.
    std::span<const Posting> list(size_t k) const {
      return postings.subspan(starts[k], starts[k + 1] - starts[k]);
    }
    size_t ListsBefore(TermId term) const {
      return std::ranges::lower_bound(terms, term) - terms.begin();
    }
    // The most postings that one document can have in so many lists.
    int MostPostings(size_t lists) const {
      return static_cast<int>(static_cast<double>(lists) +
                              largest_length / Posting::kMostCount);
    }
    // Sets lists[k] to the postings of wanted[k], which are ascending. A list
    // is empty if no document of the block has the term.
    void Find(std::span<const TermId> wanted,
              std::vector<std::span<const Posting>>& lists) const;

    std::span<const TermId> terms;  // Ascending.
    std::span<const uint32_t> starts;
    std::span<const Posting> postings;
    // For each document, what turns its counts into masses:
    std::span<const float> inverse_weights;  // Under the collection's rule.
    std::span<const float> dampings;         // From Bm25Damping().
    std::span<const float> axis_masses;      // The share that axes have.
    double largest_length;                   // The sum of a document's counts.
  };

  // Calls `visit(document, count)` with the whole count of each document.
  template <typename Visit>
  static void ForEachDocument(std::span<const Posting> list, Visit visit) {
    for (size_t k = 0; k < list.size(); ++k) {
      uint32_t count = list[k].count();
      while (k + 1 < list.size() &&
             list[k + 1].document() == list[k].document()) {
        ++k;
        count += list[k].count();
      }
      visit(list[k].document(), count);
    }
  }

  Postings() = default;
  explicit Postings(Image::Reader& reader);

  // None if the segment is small, has free vectors, or has a bag whose weights
  // were given. Such a segment is read a document at a time.
  const std::vector<Block>& blocks() const { return blocks_; }

 private:
  std::vector<Block> blocks_;
};

// Turns one term's counts into masses, under a collection's rule.
class MassOfCount {
 public:
  MassOfCount(const WeightRule& rule, double idf)
      : weight_of_one_(rule.kind == WeightRule::kTfIdf ? static_cast<float>(idf)
                                                       : 1),
        most_count_(rule.kind == WeightRule::kUniform ? 1 : INT32_MAX) {}

  float operator()(uint32_t count, float inverse_weight) const {
    const auto counted = static_cast<int32_t>(std::min(count, most_count_));
    return static_cast<float>(counted) * weight_of_one_ * inverse_weight;
  }

 private:
  float weight_of_one_;
  uint32_t most_count_;
};

class Postings::Builder {
 public:
  explicit Builder(const WeightRule& rule) : rule_(rule) {}

  // Takes note of the next document. `weights` are its terms' under the rule.
  void Add(const Bag& bag, std::span<const double> weights);

  // Adds the sections that the constructor of Postings reads. The arguments are
  // the segment's arrays; `counts` is empty if each is 1.
  void MoveTo(Image::Builder& image, std::span<const uint32_t> ends,
              std::span<const TermId> terms, std::span<const uint16_t> counts);

 private:
  const WeightRule rule_;
  bool possible_ = true;
  std::vector<float> inverse_weights_;
  std::vector<float> dampings_;
  std::vector<float> axis_masses_;
  std::vector<double> largest_lengths_;  // By block.
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_POSTINGS_H_
