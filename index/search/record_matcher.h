#ifndef BARROW_INDEX_SEARCH_RECORD_MATCHER_H_
#define BARROW_INDEX_SEARCH_RECORD_MATCHER_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"
#include "index/search/condition.h"
#include "index/search/stored_records.h"
#include "index/segment/bitmap.h"
#include "index/segment/segment.h"

namespace barrow {

// Finds the records of one segment that meet a condition. Most conditions are
// decided by its columns. For CONTAINS and ANY, the segment rules out what it
// can, and only the other records are read from the store.
class RecordMatcher {
 public:
  // `stored` may be null if no condition needs it.
  RecordMatcher(const Segment& segment, const StoredRecords* stored, Job& job)
      : segment_(segment), stored_(stored), job_(job) {}

  // Those of `records` that meet the condition.
  absl::StatusOr<Bitmap> Match(const Condition& condition, Bitmap records);

 private:
  using RecordTest = absl::FunctionRef<absl::StatusOr<bool>(uint32_t record)>;

  absl::StatusOr<Bitmap> MatchIds(const Condition& comparison,
                                  const Bitmap& records);
  absl::StatusOr<Bitmap> MatchColumn(const Condition& comparison,
                                     absl::string_view field,
                                     const Bitmap& records);
  absl::StatusOr<Bitmap> MatchText(const Condition& contains, Bitmap records);
  absl::StatusOr<Bitmap> MatchObjects(const Condition& any, Bitmap records);

  // At least those of `records` whose texts have all terms of the phrase.
  absl::StatusOr<Bitmap> WithTerms(const Phrase& phrase, const Bitmap& records);
  // Those of `records` whose bags have the term.
  absl::StatusOr<Bitmap> WithTerm(TermId term, const Bitmap& records);
  // At least those of `records` in which one object meets `inner`.
  absl::StatusOr<Bitmap> Shortlist(const Condition& inner, Bitmap records);
  // Runs a slow test across the pool.
  absl::StatusOr<Bitmap> Passing(const Bitmap& records, RecordTest test);

  const Segment& segment_;
  const StoredRecords* const stored_;
  Job& job_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_RECORD_MATCHER_H_
