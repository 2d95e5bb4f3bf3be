#ifndef BARROW_SERVER_COLLECTIONS_COPYING_H_
#define BARROW_SERVER_COLLECTIONS_COPYING_H_

#include <string>

#include "absl/status/statusor.h"
#include "barrow/v1/admin_service.pb.h"
#include "base/job.h"
#include "server/collections/catalog.h"
#include "server/collections/copier.h"

// The two steps that change a live collection's settings: a copy, and a move of
// its alias. Neither may be called from within a Job.

namespace barrow {

// Makes the copy `name` if it is missing, and brings it up to date. Returns the
// totals, once any rebuild that is due is done.
absl::StatusOr<v1::CopyResponse> CopyCollection(Catalog& catalog,
                                                const Collection& source,
                                                const std::string& name,
                                                const v1::Settings& named,
                                                const Job::Options& options,
                                                const Copier::Report& report);

// Makes the request's alias stand for `target`. Each write through the alias is
// either done before the two collections are compared, or goes to `target`.
absl::Status MoveAlias(Catalog& catalog, const v1::AliasRequest& request,
                       Collection& target, const Job::Options& options,
                       v1::AliasResponse& response);

absl::Status RemoveAlias(Catalog& catalog, const std::string& name,
                         const Job::Options& options,
                         v1::AliasResponse& response);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_COPYING_H_
