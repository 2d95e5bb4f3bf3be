#include "server/rpc/copy.h"

#include <memory>
#include <string>

#include "server/collections/copying.h"

namespace barrow {

absl::Status RunCopy(Call& call, const v1::CopyRequest& request,
                     grpc::ServerWriter<v1::CopyResponse>& stream) {
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> source,
                   call.access().Open(request.source()));
  Catalog& catalog = call.backend().catalog;
  const std::string target = catalog.Resolve(request.target());
  if (!call.access().grant().Lists(target))
    RETURN_IF_ERROR(call.access().CheckListed(request.target()));
  const auto report = [&](v1::CopyResponse& totals) {
    absl::Status status = call.Write(stream, totals);
    totals.clear_refusals();
    return status;
  };
  ASSIGN_OR_RETURN(const v1::CopyResponse totals,
                   CopyCollection(catalog, *source, target, request.settings(),
                                  call.Work(Job::Kind::kWrite), report));
  return call.Write(stream, totals);
}

absl::Status RunAlias(Call& call, const v1::AliasRequest& request,
                      v1::AliasResponse& response) {
  RETURN_IF_ERROR(call.access().CheckListed(request.name()));
  if (request.remove() != request.collection().empty())
    return Invalid("give either a collection for the alias, or remove");
  Catalog& catalog = call.backend().catalog;
  const Job::Options work = call.Work(Job::Kind::kWrite);
  if (request.remove())
    return RemoveAlias(catalog, request.name(), work, response);
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> target,
                   call.access().Open(request.collection()));
  // A new alias would outlast the one that lets the key reach the collection.
  RETURN_IF_ERROR(call.access().CheckListed(target->name()));
  return MoveAlias(catalog, request, *target, work, response);
}

}  // namespace barrow
