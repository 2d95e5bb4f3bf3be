#ifndef BARROW_SERVER_CLUSTER_SHARDED_COLLECTION_H_
#define BARROW_SERVER_CLUSTER_SHARDED_COLLECTION_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/cluster/replica.h"
#include "server/collections/shards.h"

namespace barrow::cluster {

// A whole collection as one node sees it: its own replica, and calls to the
// nodes that have the rest.
class ShardedCollection final : public Shards {
 public:
  // Makes `collection`, which nothing else may be using yet, a replica of those
  // buckets. The result keeps it open. `peers` must outlive it.
  static std::shared_ptr<Replica> Attach(
      const std::shared_ptr<Collection>& collection, SharedLog log,
      const Buckets& buckets, Peers& peers);

  const std::string& instance() const override {
    return replica_.log().instance();
  }
  absl::Status CatchUp() override;
  absl::StatusOr<std::unique_ptr<Turn>> TakeTurn() override;
  absl::StatusOr<bool> Rebuild(absl::FunctionRef<bool()> due,
                               const Cancelled& cancelled) override;
  absl::StatusOr<int64_t> Check(const Cancelled& cancelled) override;

  absl::StatusOr<std::shared_ptr<const State>> Borrow(
      const State& at, std::span<const std::string> ids,
      const Cancelled& cancelled) override;
  absl::StatusOr<std::shared_ptr<const State>> Gather(
      const State& at, const std::optional<std::string>& filter,
      const Cancelled& cancelled, Warnings& warnings) override;

  absl::StatusOr<std::vector<std::string>> ListIds(const State& at,
                                                   const Selection& selection,
                                                   const Cancelled& cancelled,
                                                   Warnings& warnings) override;
  absl::StatusOr<std::optional<std::vector<std::string>>> IdsWrittenSince(
      const State& at, uint64_t sequence) override;
  absl::Status ScanRecords(const State& at, const Selection& selection,
                           const Cancelled& cancelled, Warnings& warnings,
                           RecordVisitor visit) override;
  absl::Status Dump(const State& at, const Cancelled& cancelled,
                    absl::FunctionRef<absl::Status(const stored::BackupFrame&)>
                        visit) override;

  absl::Status Search(const State& at, const SharedQuery& query,
                      const Cancelled& cancelled,
                      v1::SearchResponse& response) override;
  absl::StatusOr<Counts> Count(const State& at, const v1::CountRequest& request,
                               const Cancelled& cancelled) override;
  absl::Status AddUp(const State& at, v1::Collection& info) override;

 private:
  using DocumentVisitor =
      absl::FunctionRef<absl::Status(std::vector<wire::Document>&)>;

  ShardedCollection(Collection& collection, SharedLog log,
                    const Buckets& buckets, Peers& peers)
      : replica_(collection, std::move(log), buckets), peers_(peers) {}

  // `request` says what is wanted of each record.
  absl::Status Scan(const State& at, const Selection& selection,
                    wire::ScanRequest request, const Cancelled& cancelled,
                    Warnings& warnings, DocumentVisitor visit);

  Replica replica_;
  Peers& peers_;
};

}  // namespace barrow::cluster

#endif  // BARROW_SERVER_CLUSTER_SHARDED_COLLECTION_H_
