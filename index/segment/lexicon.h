#ifndef BARROW_INDEX_SEGMENT_LEXICON_H_
#define BARROW_INDEX_SEGMENT_LEXICON_H_

#include <cstdint>
#include <deque>
#include <shared_mutex>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "index/measure.h"
#include "index/segment/image.h"
#include "index/segment/string_table.h"

namespace barrow {

inline constexpr TermId kNoTerm = ~TermId{0};

// The number that a term has in stored bags. Unlike its TermId, it stays the
// same from one generation to the next.
using StoredTermId = uint32_t;

// The spelling and stored id of each term. A generation's own terms are
// sections of its image. Late terms, which are newer than the generation,
// follow them on the heap. All snapshots of a generation share one lexicon,
// and each ignores the terms past the end of its own vocabulary. Thread-safe.
class Lexicon {
 public:
  class Builder;

  // The image must outlive the lexicon.
  explicit Lexicon(Image::Reader& reader);

  // The term gets the next TermId.
  void AddLate(absl::string_view spelling, StoredTermId stored);

  // These two return kNoTerm if there is no such term.
  TermId Find(absl::string_view spelling) const;
  TermId FindStored(StoredTermId stored) const {
    const bool own =
        stored < by_stored_.size() && by_stored_[stored] != kNoTerm;
    return own ? by_stored_[stored] : FindLate(stored);
  }

  // Valid for as long as the lexicon.
  absl::string_view spelling(TermId term) const;
  StoredTermId stored(TermId term) const;

 private:
  TermId FindLate(StoredTermId stored) const;

  const StringTable spellings_;
  const std::span<const StoredTermId> stored_;
  const std::span<const TermId> by_stored_;

  mutable std::shared_mutex mutex_;  // Guards the rest.
  std::deque<std::string> late_spellings_;
  std::vector<StoredTermId> late_stored_;
  absl::flat_hash_map<absl::string_view, TermId> late_by_spelling_;
  absl::flat_hash_map<StoredTermId, TermId> late_by_stored_;
};

class Lexicon::Builder {
 public:
  // The term gets the next TermId. Its spelling must be new.
  void Add(absl::string_view spelling, StoredTermId stored);
  // Leaves the builder unusable.
  void MoveTo(Image::Builder& image);

 private:
  StringTable::Builder spellings_;
  std::vector<StoredTermId> stored_;
  std::vector<TermId> by_stored_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_LEXICON_H_
