#include "server/collections/bag_decoder.h"

#include <algorithm>
#include <deque>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "server/collections/metadata.h"

namespace barrow {
namespace {

// Fewer documents than this are not worth a segment of their own.
constexpr int64_t kDocumentsPerLane = 16'384;
// Between rounds the lanes wait for each other, and other jobs get a turn.
constexpr int kBatchesPerRound = 8;

// One thread's share of the stored bags, which arrive in batches.
class Lane {
 public:
  explicit Lane(State& state) : decoder_(state) {}

  // Reads a batch from the id `from` on, and moves `from` past it. Resets it at
  // the end of the store.
  absl::Status Read(const StoreReader& store,
                    std::optional<std::string>& from) {
    text_.clear();
    sizes_.clear();
    if (!from.has_value()) return absl::OkStatus();
    return store.ScanBags(*std::exchange(from, std::nullopt),
                          [&](absl::string_view id, absl::string_view bytes) {
                            if (text_.size() >= kReadBytes) {
                              from.emplace(id);
                              return false;
                            }
                            absl::StrAppend(&text_, id, bytes);
                            sizes_.emplace_back(id.size(), bytes.size());
                            return true;
                          });
  }

  absl::Status Decode() {
    const char* next = text_.data();
    for (const auto& [id_size, size] : sizes_) {
      const absl::string_view id(next, id_size);
      if (!bag_.ParseFromArray(id.end(), static_cast<int>(size)))
        return Damaged("stored data is damaged: the bag of %s does not parse",
                       Quoted(id));
      RETURN_IF_ERROR(decoder_.Add(id, bag_));
      next += id_size + size;
    }
    return absl::OkStatus();
  }

  void Finish() { decoder_.Finish(); }

 private:
  static constexpr size_t kReadBytes = 1 << 20;

  BagDecoder decoder_;
  std::string text_;  // Each id, then its bag.
  std::vector<std::pair<size_t, size_t>> sizes_;
  stored::Bag bag_;
};

}  // namespace

bool BagDecoder::TakeTerms(const stored::Bag& stored) {
  const Lexicon& lexicon = *state_.lexicon;
  terms_.resize(stored.term_gaps_size());
  TermId* next = terms_.data();
  uint32_t term = 0;
  for (const uint32_t gap : stored.term_gaps())
    *next++ = lexicon.FindStored(term += gap);
  return std::ranges::find(terms_, Lexicon::kNone) == terms_.end();
}

bool BagDecoder::TakeCounts(const stored::Bag& stored, Bag& bag) {
  const auto& counts = stored.counts();
  if (!stored.weights().empty()) {
    bag.weights_given = true;
    bag.precise_counts = stored.weights().data();
    return counts.empty() && stored.weights_size() == bag.size;
  }
  if (counts.empty()) return true;
  if (std::all_of(counts.begin(), counts.end(),
                  [](uint32_t count) { return count <= UINT16_MAX; })) {
    counts_.assign(counts.data(), counts.data() + counts.size());
    bag.counts = counts_.data();
  } else {
    large_counts_.assign(counts.begin(), counts.end());
    bag.precise_counts = large_counts_.data();
  }
  return counts.size() == bag.size;
}

absl::Status BagDecoder::Add(absl::string_view id, const stored::Bag& stored) {
  const Snapshot& snapshot = state_.snapshot;
  const int dimension = snapshot.vocabulary().dimension();
  const bool sound =
      dimension > 0 &&
      (snapshot.free() ? stored.term_gaps().empty()
                       : stored.vectors().empty() && TakeTerms(stored));
  Bag bag = snapshot.vocabulary().BagOf(terms_);
  if (sound && snapshot.free())
    bag = {.size = stored.vectors_size() / dimension,
           .dimension = dimension,
           .vectors = stored.vectors().data()};
  if (!sound || !TakeCounts(stored, bag))
    return Damaged(
        "stored data is damaged: the bag of %s does not fit the vocabulary",
        Quoted(id));
  builder_.Add(id, AttributesOf(stored.metadata()), bag);
  return absl::OkStatus();
}

absl::Status ReadSegments(State& state, Job& job) {
  const int64_t documents =
      state.head.generation().size() + state.head.written_since_rebuild();
  std::deque<Lane> lanes;
  do {
    lanes.emplace_back(state);
  } while (
      std::ssize(lanes) <
      std::min<int64_t>(job.limits().threads, documents / kDocumentsPerLane));
  // One lane reads while the others decode.
  std::mutex reading;
  std::optional<std::string> from = "";
  const auto advance = [&](size_t k, size_t) -> absl::Status {
    for (int batch = 0; batch < kBatchesPerRound; ++batch) {
      std::unique_lock lock(reading);
      RETURN_IF_ERROR(lanes[k].Read(state.store, from));
      lock.unlock();
      RETURN_IF_ERROR(lanes[k].Decode());
    }
    return absl::OkStatus();
  };
  while (from.has_value())
    RETURN_IF_ERROR(job.ParallelFor(lanes.size(), 1, advance));
  for (Lane& lane : lanes) lane.Finish();
  return absl::OkStatus();
}

}  // namespace barrow
