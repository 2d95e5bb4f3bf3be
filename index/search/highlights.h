#ifndef BARROW_INDEX_SEARCH_HIGHLIGHTS_H_
#define BARROW_INDEX_SEARCH_HIGHLIGHTS_H_

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/encode/analyzer.h"
#include "index/measure.h"
#include "index/search/pair_distance.h"

namespace barrow {

// A word of a document's text that answers a word of the query.
struct Highlight {
  // In code points.
  size_t start;
  size_t end;
  std::string query;
};

// Finds the words of `text` to which `flows` move the query's words, each in
// all of its forms, such as "car" and "Cars". The flows are a plan between
// terms, under `cost_model`. The result is in order, and does not overlap.
absl::StatusOr<std::vector<Highlight>> FindHighlights(
    std::span<const ExplainedFlow> flows, const CostModel& cost_model,
    const Analyzer& analyzer, absl::string_view text);

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_HIGHLIGHTS_H_
