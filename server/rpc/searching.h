#ifndef BARROW_SERVER_RPC_SEARCHING_H_
#define BARROW_SERVER_RPC_SEARCHING_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "barrow/v1/search_service.pb.h"
#include "index/search/cascade.h"
#include "index/search/filter.h"
#include "server/collections/draft.h"
#include "server/rpc/call.h"

namespace barrow {

// Search options, checked once, for any number of queries on one state.
// Thread-safe.
class Searcher {
 public:
  // All arguments must outlive the searcher.
  static absl::StatusOr<Searcher> Create(const Backend& backend,
                                         const State& state,
                                         const v1::SearchOptions& options);

  // Fills in all but `took_ms`.
  absl::Status Search(const v1::Query& query, Job& job,
                      v1::SearchResponse& response) const;
  // Sets `took_ms`, and records the search in the metrics and perhaps the log.
  void Finish(double ms, v1::SearchResponse& response) const;

 private:
  Searcher(const Backend& backend, const State& state,
           const v1::SearchOptions& options)
      : backend_(backend), state_(state), options_(options) {}
  absl::Status ChooseCascade();
  absl::Status Describe(const Query& query, const Side& side,
                        Strangers& strangers, Job& job, v1::Hit& hit) const;

  const Backend& backend_;
  const State& state_;
  const v1::SearchOptions& options_;
  Metric metric_;
  SearchGoal goal_;
  std::optional<Filter> filter_;
  std::vector<std::string> ids_;
  std::optional<Cascade> cascade_;  // Certified search, if there is none.
  NamedEstimator explainer_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_SEARCHING_H_
