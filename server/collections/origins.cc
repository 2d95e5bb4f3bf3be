#include "server/collections/origins.h"

#include <optional>
#include <set>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "base/status.h"

namespace barrow {
namespace {

absl::Status EditOrigins(const State& state, stored::Mutation& mutation,
                         absl::FunctionRef<void(v1::Origin&)> edit) {
  if (!state.head.has_last_sync()) return absl::OkStatus();
  for (const stored::Mutation::Document& document :
       mutation.put().documents()) {
    ASSIGN_OR_RETURN(std::optional<v1::Origin> origin,
                     state.store.FindOrigin(document.id()));
    if (!origin.has_value() || origin->replaced()) continue;
    edit(*origin);
    *mutation.mutable_sync()->add_origins() = *std::move(origin);
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status MarkReplaced(const State& state, stored::Mutation& mutation) {
  return EditOrigins(state, mutation, [](v1::Origin& origin) {
    origin.set_replaced(true);
    origin.clear_kept_fields();
  });
}

absl::Status KeepUpdatedFields(const State& state,
                               const v1::UpdateMetadataRequest& request,
                               stored::Mutation& mutation) {
  return EditOrigins(state, mutation, [&](v1::Origin& origin) {
    std::set<std::string> kept(origin.kept_fields().begin(),
                               origin.kept_fields().end());
    for (const std::string& name : request.remove()) kept.erase(name);
    for (const auto& [name, value] : request.set()) kept.insert(name);
    origin.mutable_kept_fields()->Assign(kept.begin(), kept.end());
  });
}

}  // namespace barrow
