#ifndef BARROW_SERVER_RPC_SEARCH_CALL_H_
#define BARROW_SERVER_RPC_SEARCH_CALL_H_

#include <span>
#include <utility>

#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"
#include "index/search/searcher.h"
#include "server/collections/operand_maker.h"
#include "server/rpc/call.h"

namespace barrow {

// The API's side of a Searcher: it turns queries into operands, and results
// into replies, with what they need of the stored records. Thread-safe.
class SearchCall {
 public:
  // What a search needs only in a cluster.
  struct InCluster {
    // For the node that asks the others: whether its caller has given up.
    Shards::Cancelled cancelled = nullptr;
    // For one that is asked: what it gets from the whole search.
    SharedThreshold* threshold = nullptr;
    std::span<const float> embedding = {};
  };

  // All arguments must outlive the result.
  static absl::StatusOr<SearchCall> Create(const Backend& backend,
                                           const State& state,
                                           const v1::SearchOptions& options,
                                           InCluster cluster);

  // Fills in all but `took_ms`.
  absl::Status Answer(const v1::Query& query, Job& job,
                      v1::SearchResponse& response) const;
  // Sets `took_ms`, and records the search in the metrics and perhaps the log.
  void Finish(double ms, v1::SearchResponse& response) const;

 private:
  SearchCall(const Backend& backend, const State& state,
             const v1::SearchOptions& options, Searcher searcher,
             InCluster cluster)
      : backend_(backend),
        state_(state),
        options_(options),
        searcher_(std::move(searcher)),
        cluster_(std::move(cluster)) {}

  absl::Status AskShards(const v1::Query& query, Job& job,
                         v1::SearchResponse& response) const;
  absl::Status AddHits(const SearchResult& result, const Operand& query,
                       OperandMaker& operands, Job& job,
                       v1::SearchResponse& response) const;

  const Backend& backend_;
  const State& state_;
  const v1::SearchOptions& options_;
  Searcher searcher_;
  InCluster cluster_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_SEARCH_CALL_H_
