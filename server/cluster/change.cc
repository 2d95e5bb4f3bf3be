#include "server/cluster/change.h"

#include <string>
#include <utility>

#include "base/status.h"
#include "server/store/collection_store.h"

namespace barrow::cluster {

wire::Change ChangeOf(stored::Mutation mutation, const stored::Head& before) {
  mutation.set_version(kMutationVersion);
  stored::Head head = Advance(before, mutation);
  *mutation.mutable_head() = std::move(head);
  wire::Change change;
  for (const auto& document : mutation.put().documents()) {
    document.SerializeToString(change.add_documents());
    change.mutable_buckets()->push_back(
        static_cast<char>(BucketOf(document.id())));
  }
  if (mutation.has_put()) mutation.mutable_put()->clear_documents();
  *change.mutable_mutation() = std::move(mutation);
  return change;
}

absl::StatusOr<stored::Mutation> MutationOf(const wire::Change& change,
                                            const Buckets& buckets) {
  if (change.mutation().version() > kMutationVersion)
    return absl::FailedPreconditionError(
        "a later Barrow has written to the collection; upgrade this node");
  const auto damaged = [&] {
    return Damaged("the cluster's data is damaged: write %d does not parse",
                   SequenceOf(change));
  };
  if (std::ssize(change.buckets()) != change.documents_size()) return damaged();
  stored::Mutation mutation = change.mutation();
  for (int k = 0; k < change.documents_size(); ++k) {
    if (!buckets[static_cast<unsigned char>(change.buckets()[k])]) continue;
    stored::Mutation::Document& kept = *mutation.mutable_put()->add_documents();
    if (!kept.ParseFromString(change.documents(k))) return damaged();
  }
  return mutation;
}

}  // namespace barrow::cluster
