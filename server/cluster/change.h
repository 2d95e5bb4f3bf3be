#ifndef BARROW_SERVER_CLUSTER_CHANGE_H_
#define BARROW_SERVER_CLUSTER_CHANGE_H_

#include "absl/status/statusor.h"
#include "server/cluster/placement.h"
#include "server/cluster/wire.pb.h"

// A mutation as the log holds it, and as each node applies it.

namespace barrow::cluster {

// `before` is the head that the mutation follows.
wire::Change ChangeOf(stored::Mutation mutation, const stored::Head& before);

// The mutation with only the documents of those buckets. It leads to the same
// head as the whole one.
absl::StatusOr<stored::Mutation> MutationOf(const wire::Change& change,
                                            const Buckets& buckets);

inline uint64_t SequenceOf(const wire::Change& change) {
  return change.mutation().head().sequence();
}

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_CHANGE_H_
