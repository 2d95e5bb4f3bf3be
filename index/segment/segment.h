#ifndef BARROW_INDEX_SEGMENT_SEGMENT_H_
#define BARROW_INDEX_SEGMENT_SEGMENT_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "index/buffer.h"
#include "index/measure.h"
#include "index/memo.h"
#include "index/segment/sparse_index.h"
#include "index/segment/vocabulary.h"

namespace barrow {

// Documents of one generation in flat arrays. Immutable and thread-safe.
class Segment {
 public:
  class Builder;

  // Segments grow to about this size, which bounds the pause of one merge.
  static constexpr size_t kFullBytes = size_t{32} << 20;

  uint32_t size() const { return static_cast<uint32_t>(given_.size()); }
  size_t points() const { return ends_.back(); }
  size_t bytes() const { return bytes_; }

  absl::string_view id(uint32_t document) const {
    return Text(2 * size_t{document});
  }
  absl::string_view attributes(uint32_t document) const {
    return Text(2 * size_t{document} + 1);
  }
  std::optional<uint32_t> Find(absl::string_view id) const;

  int bag_size(uint32_t document) const {
    return static_cast<int>(ends_[document + 1] - ends_[document]);
  }
  // Where the document's points begin among all of the segment's.
  size_t offset(uint32_t document) const { return ends_[document]; }
  Bag bag(uint32_t document, const Vocabulary& vocabulary) const;

  // For vocabulary documents, as ScanSum() takes them. Masses sum to 1, and are
  // null if every document weighs its terms equally.
  const TermId* terms(uint32_t document) const {
    return terms_.at(ends_[document]);
  }
  const float* masses(uint32_t document) const {
    return masses_.at(ends_[document]);
  }
  // Asks the processor for both, ahead of their use.
  void Prefetch(uint32_t document) const;

  // What estimators and bounds derive from the segment, each under its own key.
  const Memo<SparseIndex>& indexes() const { return indexes_; }
  const Memo<std::vector<uint32_t>>& orders() const { return orders_; }
  const Memo<std::vector<float>>& summaries() const { return summaries_; }

 private:
  Segment() = default;

  absl::string_view Text(size_t number) const {
    return {text_.data() + text_ends_[number],
            text_ends_[number + 1] - text_ends_[number]};
  }

  std::string text_;  // Each document's id, then its attributes.
  std::vector<size_t> text_ends_ = {0};
  absl::flat_hash_map<absl::string_view, uint32_t> by_id_;
  std::vector<uint32_t> ends_ = {0};
  std::vector<bool> given_;
  Array<TermId> terms_;
  Array<float> masses_;
  Array<float> vectors_;
  // At most one is in use: the narrowest that holds every count exactly.
  Array<uint16_t> counts_;
  Array<double> precise_counts_;
  size_t bytes_ = 0;
  Memo<SparseIndex> indexes_;
  Memo<std::vector<uint32_t>> orders_;
  Memo<std::vector<float>> summaries_;
};

// Collects documents with distinct ids into as many segments as they need.
class Segment::Builder {
 public:
  explicit Builder(const WeightRule& rule) : rule_(rule) {}

  // A bag of terms must be indexed by term. It may be empty.
  void Add(absl::string_view id, absl::string_view attributes, const Bag& bag);
  std::vector<std::shared_ptr<const Segment>> Finish();

 private:
  void AddCounts(const Bag& bag);
  void AddMasses(const Bag& bag);
  size_t OpenBytes() const;
  void Seal();

  const WeightRule rule_;
  std::vector<double> weights_;
  bool uneven_ = false;  // Whether the open segment needs its masses.
  std::unique_ptr<Segment> open_;
  // The open segment's points. The next one reuses their memory.
  std::vector<TermId> terms_;
  std::vector<float> masses_, vectors_;
  std::vector<uint16_t> counts_;
  std::vector<double> precise_counts_;
  std::vector<std::shared_ptr<const Segment>> sealed_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SEGMENT_H_
