#include "server/collections/shards.h"

#include "base/status.h"

namespace barrow {

absl::StatusOr<std::shared_ptr<const State>> WithRecords(
    const State& state, std::span<const std::string> ids,
    const Shards::Cancelled& cancelled) {
  if (state.shards != nullptr && !ids.empty())
    return state.shards->Borrow(state, ids, cancelled);
  return std::shared_ptr<const State>(std::shared_ptr<const State>(), &state);
}

absl::StatusOr<std::shared_ptr<const State>> WithAllDocuments(
    const State& state, std::span<const std::string> ids,
    const Shards::Cancelled& cancelled) {
  if (state.shards == nullptr) return WithRecords(state, ids, cancelled);
  Shards::Warnings none;
  ASSIGN_OR_RETURN(const std::shared_ptr<const State> gathered,
                   state.shards->Gather(state, std::nullopt, cancelled, none));
  return state.shards->Borrow(*gathered, ids, cancelled);
}

}  // namespace barrow
