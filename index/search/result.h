#ifndef BARROW_INDEX_SEARCH_RESULT_H_
#define BARROW_INDEX_SEARCH_RESULT_H_

#include <cstddef>
#include <string>
#include <vector>

#include "index/scoring/estimators/estimator.h"
#include "index/segment/snapshot.h"

namespace barrow {

class Grouping;
class SharedThreshold;

struct SearchGoal {
  size_t k = 10;  // At least 1.
  double max_distance = kInfinity;
  // If set, only the nearest document of each group counts.
  const Grouping* grouping = nullptr;
  // Set if this is one shard of a larger search.
  SharedThreshold* shared = nullptr;
};

struct StageReport {
  std::string name;
  size_t kept = 0;
  double ms = 0;
};

struct SearchResult {
  std::vector<Candidate> hits;  // By distance, then by id.
  // Whether the hits are proven to be the nearest of all the candidates.
  bool certified = false;
  Guarantee distances = Guarantee::kExact;
  std::vector<StageReport> stages;
  size_t candidates = 0;            // The documents that were in scope.
  std::vector<double> scores = {};  // Of the hits, if the metric has scores.
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_RESULT_H_
