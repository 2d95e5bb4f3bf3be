#ifndef BARROW_INDEX_ENCODE_TERM_COUNTER_H_
#define BARROW_INDEX_ENCODE_TERM_COUNTER_H_

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/encode/encoder.h"

namespace barrow {

// Gets a word and its term. Returns false to hear no more.
using VisitWord = absl::FunctionRef<bool(absl::string_view, absl::string_view)>;

// Gathers the distinct terms of a body. Terms that it lists are taken as they
// are, and its title and text go through `analyze`. Every distinct term counts
// toward the limit on points, whether or not it has a vector.
absl::StatusOr<EncodedBody> CountTerms(
    const Body& body, const EncodeLimits& limits,
    absl::FunctionRef<absl::Status(absl::string_view text, VisitWord)> analyze);

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_TERM_COUNTER_H_
