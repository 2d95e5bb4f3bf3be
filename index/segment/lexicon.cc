#include "index/segment/lexicon.h"

#include <mutex>
#include <optional>
#include <utility>

namespace barrow {

Lexicon::Lexicon(Image::Reader& reader)
    : spellings_(reader),
      stored_(reader.Next<StoredTermId>()),
      by_stored_(reader.Next<TermId>()) {}

void Lexicon::AddLate(absl::string_view spelling, StoredTermId stored) {
  const std::lock_guard lock(mutex_);
  const auto term = static_cast<TermId>(stored_.size() + late_stored_.size());
  late_spellings_.emplace_back(spelling);
  late_stored_.push_back(stored);
  late_by_spelling_.emplace(late_spellings_.back(), term);
  late_by_stored_.emplace(stored, term);
}

TermId Lexicon::Find(absl::string_view spelling) const {
  if (const std::optional<uint32_t> own = spellings_.Find(spelling))
    return *own;
  const std::shared_lock lock(mutex_);
  const auto late = late_by_spelling_.find(spelling);
  return late == late_by_spelling_.end() ? kNoTerm : late->second;
}

TermId Lexicon::FindLate(StoredTermId stored) const {
  const std::shared_lock lock(mutex_);
  const auto late = late_by_stored_.find(stored);
  return late == late_by_stored_.end() ? kNoTerm : late->second;
}

absl::string_view Lexicon::spelling(TermId term) const {
  if (term < stored_.size()) return spellings_[term];
  const std::shared_lock lock(mutex_);
  return late_spellings_[term - stored_.size()];
}

StoredTermId Lexicon::stored(TermId term) const {
  if (term < stored_.size()) return stored_[term];
  const std::shared_lock lock(mutex_);
  return late_stored_[term - stored_.size()];
}

void Lexicon::Builder::Add(absl::string_view spelling, StoredTermId stored) {
  if (stored >= by_stored_.size())
    by_stored_.resize(size_t{stored} + 1, kNoTerm);
  by_stored_[stored] = spellings_.Intern(spelling);
  stored_.push_back(stored);
}

void Lexicon::Builder::MoveTo(Image::Builder& image) {
  spellings_.MoveTo(image);
  image.Add(std::move(stored_));
  image.Add(std::move(by_stored_));
}

}  // namespace barrow
