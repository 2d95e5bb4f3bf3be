#ifndef BARROW_SERVER_COLLECTIONS_LEXICON_H_
#define BARROW_SERVER_COLLECTIONS_LEXICON_H_

#include <cstdint>
#include <deque>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "index/measure.h"

namespace barrow {

// The spellings of one generation's terms, and the ids that they have in the
// store. It only grows, and is shared by all snapshots of the generation, each
// of which ignores terms past the end of its own vocabulary. Thread-safe.
class Lexicon {
 public:
  static constexpr TermId kNone = ~TermId{0};

  // The term gets the next TermId.
  void Add(absl::string_view spelling, uint32_t stored) {
    const std::lock_guard lock(mutex_);
    const auto term = static_cast<TermId>(stored_.size());
    by_spelling_.emplace(spellings_.emplace_back(spelling), term);
    stored_.push_back(stored);
    if (stored >= by_stored_.size())
      by_stored_.resize(size_t{stored} + 1, kNone);
    by_stored_[stored] = term;
  }

  TermId Find(absl::string_view spelling) const {
    const std::shared_lock lock(mutex_);
    const auto found = by_spelling_.find(spelling);
    return found == by_spelling_.end() ? kNone : found->second;
  }

  // Valid for as long as the lexicon.
  absl::string_view spelling(TermId term) const {
    const std::shared_lock lock(mutex_);
    return spellings_[term];
  }

  uint32_t stored(TermId term) const {
    const std::shared_lock lock(mutex_);
    return stored_[term];
  }

  // Takes no lock, so Add() must not run meanwhile.
  TermId FindStored(uint32_t stored) const {
    return stored < by_stored_.size() ? by_stored_[stored] : kNone;
  }

 private:
  mutable std::shared_mutex mutex_;
  std::deque<std::string> spellings_;
  std::vector<uint32_t> stored_;
  absl::flat_hash_map<absl::string_view, TermId> by_spelling_;
  std::vector<TermId> by_stored_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_LEXICON_H_
