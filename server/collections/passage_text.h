#ifndef BARROW_SERVER_COLLECTIONS_PASSAGE_TEXT_H_
#define BARROW_SERVER_COLLECTIONS_PASSAGE_TEXT_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "barrow/v1/query.pb.h"
#include "barrow/v1/record.pb.h"
#include "index/encode/encoder.h"
#include "index/encode/passage_splitter.h"
#include "index/segment/snapshot.h"

// From a record and its sections to its passages, and back.

namespace barrow {

// What is analysed and embedded of a passage, or of a whole record.
struct DocumentText {
  // These two are views of `record`.
  static DocumentText OfWhole(const v1::Record& record);
  static DocumentText OfPassage(const v1::Record& record, const TextSpan& span,
                                size_t index);

  // A view of this.
  Body body() const { return {.title = context, .text = text}; }
  // Empty if there is nothing but white space to embed.
  std::string ForModel(absl::string_view prefix) const;

  // The record's title and the headings above the passage, a line each.
  std::string context;
  absl::string_view text;
};

// Fails unless the record's sections are in order and within its text.
absl::Status CheckSections(const v1::Record& record);

// Requires sections that CheckSections() accepts.
absl::StatusOr<std::vector<TextSpan>> SplitRecord(const v1::Record& record,
                                                  const SplitOptions& options);

// Where a passage of the snapshot lies in `record`, its stored record. Fails
// with DATA_LOSS if it does not lie there.
absl::StatusOr<TextSpan> SpanIn(const v1::Record& record,
                                const Snapshot& snapshot,
                                const Candidate& passage);

// A passage as a hit gives it. If `context` is positive, that is with the text
// of so many passages on each side.
absl::StatusOr<v1::Passage> DescribePassage(const v1::Record& record,
                                            const Snapshot& snapshot,
                                            const Candidate& passage,
                                            int context);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_PASSAGE_TEXT_H_
