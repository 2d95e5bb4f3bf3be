#ifndef BARROW_SERVER_COLLECTIONS_SHARDS_H_
#define BARROW_SERVER_COLLECTIONS_SHARDS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"
#include "server/collections/state.h"

namespace barrow {

// The rest of a collection, of which a cluster's node holds only some records.
// The node's State is whole in all else: head, terms, generation, imported
// vectors, and what sync and copy know. server/cluster implements this.
//
// A method that takes a state `at` sees all records as they were at that point
// of the log, or else fails. No method may be called while holding a slot of
// the pool. Thread-safe.
class Shards {
 public:
  using Cancelled = std::function<bool()>;
  using Warnings = std::vector<std::string>;

  // The right to change the collection, held by one thread of the cluster at a
  // time. It is what Collection::Writer is on one machine.
  class Turn {
   public:
    virtual ~Turn() = default;
    virtual const State& state() const = 0;
    virtual absl::Status Borrow(std::span<const std::string> ids) = 0;
    virtual absl::Status Commit(stored::Mutation mutation) = 0;
  };

  // Which records are meant. By default, all.
  struct Selection {
    std::optional<std::span<const std::string>> ids = std::nullopt;
    std::optional<std::string> filter = std::nullopt;
  };

  // A query, with what the coordinating node has worked out for all.
  struct SharedQuery {
    const v1::SearchOptions& options;
    const v1::Query& query;
    size_t k;
    std::span<const float> embedding;
  };

  struct Counts {
    v1::CountResponse response;  // With all of its groups.
    // The records under null whose field has objects, or is an empty array.
    int64_t without_scalar = 0;
  };

  virtual ~Shards() = default;

  virtual const std::string& instance() const = 0;
  // Brings the collection's state up to the latest write.
  virtual absl::Status CatchUp() = 0;
  virtual absl::StatusOr<std::unique_ptr<Turn>> TakeTurn() = 0;
  // Makes a new generation, if `due` still holds when no other node is at it.
  // Returns whether it did.
  virtual absl::StatusOr<bool> Rebuild(absl::FunctionRef<bool()> due,
                                       const Cancelled& cancelled) = 0;
  // Verifies every node's copy and the blobs, and returns the records.
  virtual absl::StatusOr<int64_t> Check(const Cancelled& cancelled) = 0;

  // `at`, with the records and bags of those of `ids` that exist.
  virtual absl::StatusOr<std::shared_ptr<const State>> Borrow(
      const State& at, std::span<const std::string> ids,
      const Cancelled& cancelled) = 0;
  // `at`, with a snapshot of just the documents that pass `filter`. It has no
  // more records than before.
  virtual absl::StatusOr<std::shared_ptr<const State>> Gather(
      const State& at, const std::optional<std::string>& filter,
      const Cancelled& cancelled, Warnings& warnings) = 0;

  // In order of id.
  virtual absl::StatusOr<std::vector<std::string>> ListIds(
      const State& at, const Selection& selection, const Cancelled& cancelled,
      Warnings& warnings) = 0;
  // Those that were written or deleted after that sequence. Nothing if the log
  // no longer tells.
  virtual absl::StatusOr<std::optional<std::vector<std::string>>>
  IdsWrittenSince(const State& at, uint64_t sequence) = 0;
  // Visits records in order of id, about a megabyte at a time. `warnings` is
  // set before the first visit.
  using RecordVisitor = absl::FunctionRef<absl::Status(std::span<v1::Record>)>;
  virtual absl::Status ScanRecords(const State& at, const Selection& selection,
                                   const Cancelled& cancelled,
                                   Warnings& warnings, RecordVisitor visit) = 0;
  // Visits the keys and values that one machine's store would have.
  virtual absl::Status Dump(
      const State& at, const Cancelled& cancelled,
      absl::FunctionRef<absl::Status(const stored::BackupFrame&)> visit) = 0;

  // Fills in all but `took_ms`.
  virtual absl::Status Search(const State& at, const SharedQuery& query,
                              const Cancelled& cancelled,
                              v1::SearchResponse& response) = 0;
  virtual absl::StatusOr<Counts> Count(const State& at,
                                       const v1::CountRequest& request,
                                       const Cancelled& cancelled) = 0;
  // Replaces what `info` says of this node's records by the whole's totals.
  virtual absl::Status AddUp(const State& at, v1::Collection& info) = 0;
};

// A state that has those of `ids` that exist. On one machine that is `state`
// itself, which must therefore outlive the result.
absl::StatusOr<std::shared_ptr<const State>> WithRecords(
    const State& state, std::span<const std::string> ids,
    const Shards::Cancelled& cancelled);

// The same, for a state that also has all documents in its snapshot.
absl::StatusOr<std::shared_ptr<const State>> WithAllDocuments(
    const State& state, std::span<const std::string> ids,
    const Shards::Cancelled& cancelled);

// The ids of the records that the queries are like.
template <typename Queries>
std::vector<std::string> LikedIds(const Queries& queries) {
  std::vector<std::string> ids;
  for (const v1::Query& query : queries) {
    if (query.has_like()) ids.push_back(query.like());
  }
  return ids;
}

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_SHARDS_H_
