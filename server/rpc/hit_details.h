#ifndef BARROW_SERVER_RPC_HIT_DETAILS_H_
#define BARROW_SERVER_RPC_HIT_DETAILS_H_

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "barrow/v1/query.pb.h"
#include "base/job.h"
#include "index/search/searcher.h"
#include "server/collections/operand_maker.h"
#include "server/collections/state.h"

namespace barrow {

// Gives the hits of one query what only their stored records can tell: fields,
// snippets, passages, flows and highlights. Not thread-safe.
class HitDetails {
 public:
  // All arguments must outlive it. `operands` made `query`.
  HitDetails(const State& state, const v1::SearchOptions& options,
             const Searcher& searcher, const Operand& query,
             OperandMaker& operands)
      : state_(state),
        options_(options),
        searcher_(searcher),
        query_(query),
        operands_(operands) {}

  // `hit` must have its id. Hits of one record that come in a row read it once.
  absl::Status Add(const Candidate& found, Job& job, v1::Hit& hit);

 private:
  bool NeedsRecord() const;
  const std::string& TextOf(const v1::Hit& hit) const;
  absl::Status AddFromPlan(const Candidate& found, Job& job, v1::Hit& hit);
  absl::Status AddHighlights(const PairDistance& pair, v1::Hit& hit) const;

  const State& state_;
  const v1::SearchOptions& options_;
  const Searcher& searcher_;
  const Operand& query_;
  OperandMaker& operands_;
  std::optional<v1::Record> record_;  // The latest hit's.
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_HIT_DETAILS_H_
