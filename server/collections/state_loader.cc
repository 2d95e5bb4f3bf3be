#include "server/collections/state_loader.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "server/collections/bag_decoder.h"
#include "server/collections/generation_reader.h"
#include "server/log.h"

namespace barrow {
namespace {

using Layout = stored::Checkpoint::Layout;

// Fewer documents than this are not worth a thread, and a segment, of their
// own.
constexpr int64_t kDocumentsPerLane = 16'384;
// Between rounds the lanes wait for each other.
constexpr int kBatchesPerRound = 8;
constexpr size_t kBatchBytes = size_t{1} << 20;
constexpr size_t kTermsPerCheck = 256;

// One thread's share of a scan of all bags, which arrive in batches.
class Lane {
 public:
  Lane(const State& state, ImageKeeper keep)
      : state_(state), bags_(state, std::move(keep)) {}

  // Reads a batch of the bags that the state lacks, from the id `from` on, and
  // moves `from` past it. Resets it at the end of the store.
  absl::Status Read(std::optional<std::string>& from) {
    text_.clear();
    sizes_.clear();
    if (!from.has_value()) return absl::OkStatus();
    const std::string first = *std::exchange(from, std::nullopt);
    size_t scanned = 0;
    return state_.store.ScanBags(
        first, [&](absl::string_view id, absl::string_view bytes) {
          if (scanned >= kBatchBytes) {
            from.emplace(id);
            return false;
          }
          scanned += id.size() + bytes.size();
          if (state_.snapshot.Find(id).has_value()) return true;
          absl::StrAppend(&text_, id, bytes);
          sizes_.emplace_back(id.size(), bytes.size());
          return true;
        });
  }

  absl::Status Decode() {
    absl::string_view rest = text_;
    for (const auto& [id_size, bag_size] : sizes_) {
      const absl::string_view id = rest.substr(0, id_size);
      RETURN_IF_ERROR(ParseEntry(id, rest.substr(id_size, bag_size), bag_));
      RETURN_IF_ERROR(bags_.Add(id, bag_));
      rest.remove_prefix(id_size + bag_size);
    }
    return absl::OkStatus();
  }

  Segments Finish() { return bags_.Finish(); }

 private:
  const State& state_;
  BagCollector bags_;
  std::string text_;  // Each id, then its bag.
  std::vector<std::pair<size_t, size_t>> sizes_;
  stored::Bag bag_;
};

// Adds every stored bag that the state lacks, across the pool.
absl::Status ScanForBags(State& state, const ImageKeeper& keep, Job& job) {
  const int64_t documents =
      state.head.generation().size() + state.head.written_since_rebuild();
  const int64_t count = std::clamp<int64_t>(documents / kDocumentsPerLane, 1,
                                            job.limits().threads);
  std::deque<Lane> lanes;
  for (int64_t k = 0; k < count; ++k) lanes.emplace_back(state, keep);
  // One lane reads while the others decode.
  std::mutex reading;
  std::optional<std::string> from = "";
  const auto advance = [&](size_t k, size_t) -> absl::Status {
    for (int batch = 0; batch < kBatchesPerRound; ++batch) {
      RETURN_IF_ERROR(job.Check());
      std::unique_lock lock(reading);
      RETURN_IF_ERROR(lanes[k].Read(from));
      lock.unlock();
      RETURN_IF_ERROR(lanes[k].Decode());
    }
    return absl::OkStatus();
  };
  while (from.has_value())
    RETURN_IF_ERROR(job.ParallelFor(lanes.size(), 1, advance));
  for (Lane& lane : lanes) state.snapshot.Append(lane.Finish());
  return absl::OkStatus();
}

// Adds the bags of those of `ids` that the store still has.
absl::Status LookUpBags(State& state, std::vector<std::string> ids,
                        const ImageKeeper& keep, Job& job) {
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  BagCollector bags(state, keep);
  for (const std::string& id : ids) {
    RETURN_IF_ERROR(job.Check());
    ASSIGN_OR_RETURN(const std::optional<stored::Bag> bag,
                     state.store.FindBag(id));
    if (bag.has_value()) RETURN_IF_ERROR(bags.Add(id, *bag));
  }
  state.snapshot.Append(bags.Finish());
  return absl::OkStatus();
}

// Nothing if the file is missing or damaged, and so is to be made again.
absl::StatusOr<std::optional<Image>> TryMap(
    const stored::Checkpoint::File& file, const ImageFiles& files, Job& job) {
  absl::StatusOr<Image> image = files.Map(file, job);
  if (!absl::IsDataLoss(image.status())) return image;
  Log(Severity::kWarning, "remaking_file",
      {{"error", image.status().message()}});
  return std::nullopt;
}

absl::Status LoadTerms(const Layout& layout, State& state, ImageFiles& files,
                       Job& job) {
  std::optional<Image> image;
  if (layout.has_generation_file()) {
    ASSIGN_OR_RETURN(image, TryMap(layout.generation_file(), files, job));
  }
  if (image.has_value()) {
    state.snapshot = Snapshot(std::make_shared<const Generation>(*image));
  } else {
    ASSIGN_OR_RETURN(
        state.snapshot,
        ReadGeneration(state, state.head.generation(),
                       files.Keeper(ImageFiles::kGeneration, job), job));
  }
  std::vector<LateTerm> late;
  RETURN_IF_ERROR(state.store.ScanTerms(
      layout.first_late_term(),
      [&](StoredTermId term, absl::string_view spelling) {
        if (state.snapshot.lexicon().FindStored(term) == kNoTerm)
          late.push_back({term, std::string(spelling)});
      }));
  for (size_t first = 0; first < late.size(); first += kTermsPerCheck) {
    RETURN_IF_ERROR(job.Check());
    const size_t count = std::min(kTermsPerCheck, late.size() - first);
    RETURN_IF_ERROR(AddLateTerms(state, std::span(late).subspan(first, count),
                                 state.snapshot));
  }
  return absl::OkStatus();
}

// Returns whether every one of the layout's segments could be mapped.
absl::StatusOr<bool> MapSegments(const Layout& layout, Snapshot& snapshot,
                                 const ImageFiles& files, Job& job) {
  std::vector<std::optional<Image>> images(layout.segments_size());
  RETURN_IF_ERROR(
      job.ParallelFor(images.size(), 1, [&](size_t k, size_t) -> absl::Status {
        ASSIGN_OR_RETURN(
            images[k],
            TryMap(layout.segments(static_cast<int>(k)).file(), files, job));
        return absl::OkStatus();
      }));
  bool all = true;
  for (int k = 0; k < layout.segments_size(); ++k) {
    if (!images[k].has_value()) {
      all = false;
      continue;
    }
    const std::string& deleted = layout.segments(k).deleted();
    snapshot.Append(
        Snapshot::Part(std::make_shared<const Segment>(*images[k]),
                       Bitmap::readSafe(deleted.data(), deleted.size())));
  }
  return all;
}

// Fails if the log has lost a write. With no checkpoint, there may be no
// journal.
absl::StatusOr<std::vector<std::string>> ChangedSince(
    const std::optional<stored::Checkpoint>& checkpoint, const State& state) {
  const uint64_t last = state.head.sequence();
  if (checkpoint.has_value())
    return state.store.ReadJournal(checkpoint->sequence(), last);
  ASSIGN_OR_RETURN(const bool has_journal, state.store.HasJournal());
  if (!has_journal) return std::vector<std::string>();
  return Damaged("stored data is damaged: the start of the log is missing");
}

// The checkpoint's layout if its files can still be used, else an empty one.
const Layout& UsableLayout(const std::optional<stored::Checkpoint>& checkpoint,
                           const stored::Head& head) {
  const bool usable =
      checkpoint.has_value() &&
      checkpoint->layout().image_version() == kImageVersion &&
      checkpoint->layout().generation() == head.generation().number();
  return usable ? checkpoint->layout() : Layout::default_instance();
}

}  // namespace

absl::StatusOr<LoadedState> LoadState(const StoreReader& store,
                                      ImageFiles& files, Job& job) {
  ASSIGN_OR_RETURN(stored::Definition definition, store.GetDefinition());
  ASSIGN_OR_RETURN(std::shared_ptr<const Schema> schema,
                   Schema::Of(std::move(definition)));
  ASSIGN_OR_RETURN(stored::Head head, store.GetHead());
  State state(std::move(schema), std::move(head), store);
  if (state.head.kind() != 0 && state.encoder_kind() == nullptr)
    return absl::FailedPreconditionError(
        "the collection is of a kind that this Barrow lacks; upgrade Barrow");
  ASSIGN_OR_RETURN(std::optional<stored::Checkpoint> checkpoint,
                   store.FindCheckpoint());
  ASSIGN_OR_RETURN(std::vector<std::string> changed,
                   ChangedSince(checkpoint, state));
  const size_t changed_documents = changed.size();

  const Layout& layout = UsableLayout(checkpoint, state.head);
  RETURN_IF_ERROR(LoadTerms(layout, state, files, job));
  ASSIGN_OR_RETURN(const bool all_mapped,
                   MapSegments(layout, state.snapshot, files, job));
  state.snapshot.Erase(changed);
  const ImageKeeper keep = files.Keeper(ImageFiles::kSegment, job);
  if (all_mapped && layout.lists_all_unfiled()) {
    changed.insert(changed.end(), layout.unfiled_ids().begin(),
                   layout.unfiled_ids().end());
    RETURN_IF_ERROR(LookUpBags(state, std::move(changed), keep, job));
  } else {
    RETURN_IF_ERROR(ScanForBags(state, keep, job));
  }
  return LoadedState{std::move(state), std::move(checkpoint),
                     changed_documents};
}

}  // namespace barrow
