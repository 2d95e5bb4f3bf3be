#include "server/collections/check.h"

#include <algorithm>
#include <optional>
#include <string>

#include "base/status.h"
#include "base/text.h"
#include "server/collections/bag_decoder.h"
#include "server/collections/generation_reader.h"
#include "server/collections/passage_text.h"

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

bool SameDocument(const SegmentBuilder::Document& stored,
                  const Snapshot& snapshot, const Candidate& served) {
  const Segment& segment = snapshot.segment(served);
  if (stored.span.has_value() &&
      !(segment.has_passages() &&
        *stored.span == segment.span(served.document)))
    return false;
  return SamePoints(stored.bag, snapshot.bag(served)) &&
         std::ranges::equal(stored.dense, snapshot.dense(served));
}

absl::StatusOr<bool> IsServed(absl::string_view id, const stored::Bag& record,
                              const Snapshot& snapshot, BagDecoder& decoder) {
  const auto bags = DocumentBags(record);
  std::optional<Candidate> served = snapshot.Find(id);
  if (!served.has_value() || snapshot.siblings(*served).size() != bags.size())
    return false;
  for (const stored::Bag* bag : bags) {
    ASSIGN_OR_RETURN(const SegmentBuilder::Document document,
                     decoder.Decode(id, *bag));
    if (!SameDocument(document, snapshot, *served)) return false;
    ++served->document;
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
  if (count == snapshot.records()) return absl::OkStatus();
  return Damaged("stored data is damaged: there are %d %s for %d documents",
                 count, what, snapshot.records());
}

absl::Status CheckBags(const State& state, Job& job) {
  const Snapshot& snapshot = state.snapshot;
  BagDecoder decoder(state);
  stored::Bag stored;
  Pieces pieces;
  const auto check = [&](absl::string_view id,
                         absl::string_view bytes) -> absl::StatusOr<bool> {
    RETURN_IF_ERROR(ParseEntry(id, bytes, stored));
    ASSIGN_OR_RETURN(const bool served,
                     IsServed(id, stored, snapshot, decoder));
    if (!served)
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
    std::optional<Candidate> document = state.snapshot.Find(record.id());
    if (!document.has_value())
      return Damaged("stored data is damaged: the record %s has no bag",
                     Quoted(record.id()));
    if (state.schema->has_passages()) {
      document->document = state.snapshot.siblings(*document).end - 1;
      RETURN_IF_ERROR(SpanIn(record, state.snapshot, *document).status());
    }
    return pieces.Count(record.id());
  };
  while (pieces.Next()) {
    RETURN_IF_ERROR(job.Check());
    RETURN_IF_ERROR(state.store.ScanRecords(pieces.from(), check));
  }
  return CheckCount("records", pieces.count(), state.snapshot);
}

absl::Status CheckOrigins(const State& state,
                          const std::function<bool(absl::string_view)>& holds,
                          Job& job) {
  Pieces pieces;
  const auto check = [&](const v1::Origin& origin) -> absl::StatusOr<bool> {
    const bool belongs_here = holds == nullptr || holds(origin.id());
    if (belongs_here && !state.snapshot.Find(origin.id()).has_value())
      return Damaged("stored data is damaged: the synced record %s is missing",
                     Quoted(origin.id()));
    return pieces.Count(origin.id());
  };
  while (pieces.Next()) {
    RETURN_IF_ERROR(job.Check());
    RETURN_IF_ERROR(state.store.ScanOrigins(pieces.from(), check));
  }
  return absl::OkStatus();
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
    Collection& collection, const std::function<bool()>& cancelled,
    const std::function<bool(absl::string_view)>& holds) {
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
  RETURN_IF_ERROR(CheckOrigins(*state, holds, job));
  return static_cast<int64_t>(state->snapshot.records());
}

}  // namespace barrow
