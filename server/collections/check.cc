#include "server/collections/check.h"

#include <algorithm>
#include <optional>
#include <string>

#include "base/status.h"
#include "base/text.h"
#include "server/collections/bag_decoder.h"
#include "server/collections/generation_reader.h"

namespace barrow {
namespace {

// A scan must not wait for a slot, so it pauses for Job::Check() this often.
constexpr size_t kEntriesPerScan = 512;

bool SamePoints(const Bag& a, const Bag& b) {
  if (a.size != b.size) return false;
  for (int i = 0; i < a.size; ++i) {
    const bool same = a.by_term
                          ? a.terms[i] == b.terms[i]
                          : std::equal(a.point(i), a.point(i + 1), b.point(i));
    if (!same || a.count(i) != b.count(i)) return false;
  }
  return true;
}

// Counts the entries of a scan that is done in pieces.
class Pieces {
 public:
  const std::string& from() const { return from_; }
  size_t count() const { return count_; }

  // Whether there is another piece to scan.
  bool Next() { return std::exchange(paused_, false); }
  // Counts the entry `id`, and returns whether the piece goes on.
  bool Count(absl::string_view id) {
    ++count_;
    paused_ = count_ % kEntriesPerScan == 0;
    if (paused_) from_ = std::string(id) + '\0';
    return !paused_;
  }

 private:
  std::string from_;
  size_t count_ = 0;
  bool paused_ = true;
};

absl::Status CheckCount(const char* what, size_t count,
                        const Snapshot& snapshot) {
  if (count == snapshot.size()) return absl::OkStatus();
  return Damaged("stored data is damaged: there are %d %s for %d documents",
                 count, what, snapshot.size());
}

absl::Status CheckBags(const State& state, Job& job) {
  const Snapshot& snapshot = state.snapshot;
  BagDecoder decoder(snapshot);
  stored::Bag stored;
  Pieces pieces;
  const auto check = [&](absl::string_view id,
                         absl::string_view bytes) -> absl::StatusOr<bool> {
    RETURN_IF_ERROR(ParseEntry(id, bytes, stored));
    ASSIGN_OR_RETURN(const Bag bag, decoder.Decode(id, stored));
    const std::optional<Candidate> served = snapshot.Find(id);
    if (!served.has_value() || !SamePoints(bag, snapshot.bag(*served)))
      return Damaged(
          "stored data is damaged: the bag of %s is not the one served",
          Quoted(id));
    return pieces.Count(id);
  };
  while (pieces.Next()) {
    RETURN_IF_ERROR(job.Check());
    RETURN_IF_ERROR(state.store.ScanBags(pieces.from(), check));
  }
  return CheckCount("bags", pieces.count(), snapshot);
}

absl::Status CheckRecords(const State& state, Job& job) {
  Pieces pieces;
  const auto check = [&](const v1::Record& record) -> absl::StatusOr<bool> {
    if (!state.snapshot.Find(record.id()).has_value())
      return Damaged("stored data is damaged: the record %s has no bag",
                     Quoted(record.id()));
    return pieces.Count(record.id());
  };
  while (pieces.Next()) {
    RETURN_IF_ERROR(job.Check());
    RETURN_IF_ERROR(state.store.ScanRecords(pieces.from(), check));
  }
  return CheckCount("records", pieces.count(), state.snapshot);
}

absl::StatusOr<bool> FilesAreSound(const Snapshot& snapshot, Runtime& runtime,
                                   const Job::Options& options) {
  Job job(runtime, options);
  RETURN_IF_ERROR(job.Start());
  for (const Image* image : snapshot.Images()) {
    if (image->file() == nullptr) continue;
    const absl::StatusOr<uint64_t> checksum = image->Checksum(job);
    if (absl::IsDataLoss(checksum.status())) return false;
    RETURN_IF_ERROR(checksum.status());
    if (*checksum != image->file()->checksum) return false;
  }
  return true;
}

}  // namespace

absl::StatusOr<int64_t> CheckCollection(
    Collection& collection, const std::function<bool()>& cancelled) {
  RETURN_IF_ERROR(collection.store().database().VerifyChecksums());
  Runtime& runtime = collection.resources().runtime;
  const Job::Options options{.kind = Job::Kind::kBackground,
                             .cancelled = cancelled};
  ASSIGN_OR_RETURN(const bool sound, FilesAreSound(collection.state()->snapshot,
                                                   runtime, options));
  if (!sound) RETURN_IF_ERROR(collection.Reload());

  const std::shared_ptr<const State> state = collection.state();
  Job job(runtime, options);
  RETURN_IF_ERROR(job.Start());
  RETURN_IF_ERROR(
      ReadGeneration(*state, state->head.generation(), nullptr, job).status());
  RETURN_IF_ERROR(CheckBags(*state, job));
  RETURN_IF_ERROR(CheckRecords(*state, job));
  return static_cast<int64_t>(state->snapshot.size());
}

}  // namespace barrow
