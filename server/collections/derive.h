#ifndef BARROW_SERVER_COLLECTIONS_DERIVE_H_
#define BARROW_SERVER_COLLECTIONS_DERIVE_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "server/collections/state.h"

namespace barrow {

// The next generation of a collection, before it is stored.
struct DerivedGeneration {
  int chunks() const;
  stored::GenerationChunk Chunk(int number) const;

  stored::Generation description;  // With no checksums yet.
  // For each term in use, the most frequent first:
  std::vector<StoredTermId> terms;
  std::vector<uint32_t> frequencies;
  std::vector<float> vectors;  // Empty unless they are learned.
};

// Counts the terms of `base`, and learns their vectors if its encoder does. The
// result depends only on the documents, not on their order or their segments.
absl::StatusOr<DerivedGeneration> DeriveGeneration(const State& base, Job& job);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_DERIVE_H_
