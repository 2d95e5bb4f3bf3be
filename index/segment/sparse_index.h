#ifndef BARROW_INDEX_SEGMENT_SPARSE_INDEX_H_
#define BARROW_INDEX_SEGMENT_SPARSE_INDEX_H_

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "base/job.h"

namespace barrow {

// A sparse vector, as distinct keys with their values.
using SparseVector = std::vector<std::pair<uint64_t, float>>;

// An inverted index over one sparse vector for each document. Immutable.
class SparseIndex {
 public:
  struct Posting {
    uint32_t document;
    float value;
  };

  // Sets its second argument to the vector of the document of that number.
  using Embed = absl::FunctionRef<void(uint32_t, SparseVector&)>;

  // Embeds each document once. Fails only if the job is to stop.
  static absl::StatusOr<SparseIndex> Build(uint32_t documents, Embed embed,
                                           Job& job);
  // About the memory that Build() takes, if the vectors have so many entries.
  static size_t EstimateBytes(size_t entries) {
    return 2 * entries * sizeof(Posting);
  }

  size_t bytes() const;

  // The postings of documents [begin, end), in order.
  std::span<const Posting> Find(uint64_t key, uint32_t begin,
                                uint32_t end) const;

  // The sum of a document's values.
  double total(uint32_t document) const { return totals_[document]; }

 private:
  struct Range {
    uint32_t begin = 0;
    uint32_t size = 0;
  };

  SparseIndex() = default;

  absl::flat_hash_map<uint64_t, Range> ranges_;
  std::vector<Posting> postings_;
  std::vector<double> totals_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_SPARSE_INDEX_H_
