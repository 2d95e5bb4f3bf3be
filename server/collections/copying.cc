#include "server/collections/copying.h"

#include <memory>
#include <optional>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "base/text.h"
#include "server/collections/creation.h"
#include "server/collections/inheritance.h"
#include "server/collections/lineage.h"
#include "server/collections/rebuild.h"
#include "server/collections/upkeep.h"
#include "server/log.h"

namespace barrow {
namespace {

using GatePass = std::unique_ptr<NameGate::Pass>;

// Each round copies what was written during the one before, so that little is
// left for the last, which holds up the writes.
constexpr int kRoundsBeforeHolding = 3;

// Like a load, it puts rebuilds off until its end.
absl::Status CatchUpAndRebuild(Copier& copier, Collection& target,
                               const Job::Options& options) {
  {
    target.BeginLoad();
    const absl::Cleanup end = [&] { target.EndLoad(); };
    RETURN_IF_ERROR(copier.CatchUp());
    RETURN_IF_ERROR(
        Rebuild(target, RebuildCause::kEndOfLoad, options.cancelled));
  }
  Tidy(target).IgnoreError();
  target.RequestWarming();
  return absl::OkStatus();
}

absl::Status CheckIsCopy(const Collection& target, const Collection& source) {
  if (&target == &source)
    return Invalid("%s cannot be copied into itself", Quoted(source.name()));
  if (IsCopyOf(*target.state(), *source.state())) return absl::OkStatus();
  return Error(absl::StatusCode::kAlreadyExists,
               "the collection %s already exists, and is not a copy of %s; "
               "drop it, or choose another name",
               Quoted(target.name()), Quoted(source.name()));
}

// Null if there is no such alias yet.
absl::StatusOr<std::shared_ptr<Collection>> BehindAlias(
    Catalog& catalog, const v1::AliasRequest& request) {
  if (catalog.Resolve(request.name()) == request.name()) return nullptr;
  absl::StatusOr<std::shared_ptr<Collection>> current =
      catalog.Get(request.name());
  if (!absl::IsDataLoss(current.status())) return current;
  if (request.force()) return nullptr;
  return Damaged("%s; to move the alias away from it, give --force",
                 current.status().message());
}

// Returns a pass that holds up the writes through the alias, with the copy up
// to date, unless it refuses some record.
absl::StatusOr<GatePass> CatchUpAndHold(Catalog& catalog,
                                        const std::string& alias,
                                        const Collection& source,
                                        Collection& target,
                                        const Job::Options& options,
                                        v1::AliasResponse& response) {
  ASSIGN_OR_RETURN(
      const GatePass copying,
      catalog.copies().HoldAlone(target.name(), options.cancelled));
  Copier copier(source, target, options, [](v1::CopyResponse& totals) {
    totals.clear_refusals();
    return absl::OkStatus();
  });
  RETURN_IF_ERROR(CatchUpAndRebuild(copier, target, options));
  for (int round = 1; round < kRoundsBeforeHolding; ++round)
    RETURN_IF_ERROR(copier.CatchUp());
  ASSIGN_OR_RETURN(GatePass held,
                   catalog.writes().HoldAlone(alias, options.cancelled));
  // Each round counts the same records again.
  copier.totals().clear_kept();
  RETURN_IF_ERROR(copier.CatchUp());
  if (const int64_t kept = copier.totals().kept(); kept > 0) {
    response.add_warnings(absl::StrFormat(
        "%s changed in both collections, and %s keeps its own version",
        Counted(kept, "record"), Quoted(target.name())));
  }
  return held;
}

absl::Status CheckNoWriteIsLost(const Collection& current,
                                const Collection& target,
                                const v1::AliasRequest& request,
                                v1::AliasResponse& response) {
  const std::shared_ptr<const State> next = target.state();
  if (!LacksWritesOf(*next, *current.state())) return absl::OkStatus();
  const std::string problem =
      absl::StrFormat("%s lacks the latest writes of %s", Quoted(target.name()),
                      Quoted(current.name()));
  // Going back to an original, which is no copy, is how a change is undone.
  if (request.force() || !next->head.has_lineage()) {
    response.add_warnings(problem);
    return absl::OkStatus();
  }
  const char* remedy = "make a new copy";
  if (IsCopyOf(*next, *current.state())) {
    remedy = request.catch_up() ? "it refuses some records, or keeps its own "
                                  "versions of them, as copy shows; mend those"
                                : "run copy again, or give --catch-up";
  }
  return Error(absl::StatusCode::kFailedPrecondition,
               "%s; %s, or leave them behind with --force", problem, remedy);
}

}  // namespace

absl::StatusOr<v1::CopyResponse> CopyCollection(Catalog& catalog,
                                                const Collection& source,
                                                const std::string& name,
                                                const v1::Settings& named,
                                                const Job::Options& options,
                                                const Copier::Report& report) {
  ASSIGN_OR_RETURN(const GatePass copying,
                   catalog.copies().HoldAlone(name, options.cancelled));
  const bool is_new = absl::IsNotFound(catalog.Get(name).status());
  if (is_new)
    RETURN_IF_ERROR(
        CreateCopy(catalog, source, name, named, options.cancelled));
  ASSIGN_OR_RETURN(const std::shared_ptr<Collection> copy, catalog.Get(name));
  RETURN_IF_ERROR(CheckIsCopy(*copy, source));
  RETURN_IF_ERROR(CheckSettings(*copy, named));
  Copier copier(source, *copy, options, report);
  v1::CopyResponse& totals = copier.totals();
  totals.set_created(is_new);
  RETURN_IF_ERROR(CatchUpAndRebuild(copier, *copy, options));
  // Its settings would block the next try.
  if (is_new && totals.failed() > 0 && totals.added() == 0 &&
      catalog.DropUnused(name, copy->instance()).ok())
    totals.set_created(false);
  return std::move(totals);
}

absl::Status MoveAlias(Catalog& catalog, const v1::AliasRequest& request,
                       Collection& target, const Job::Options& options,
                       v1::AliasResponse& response) {
  const std::string& alias = request.name();
  RETURN_IF_ERROR(catalog.CheckCanBeAlias(alias));
  ASSIGN_OR_RETURN(std::shared_ptr<Collection> current,
                   BehindAlias(catalog, request));
  GatePass held;
  if (request.catch_up() && current != nullptr &&
      IsCopyOf(*target.state(), *current->state())) {
    ASSIGN_OR_RETURN(held, CatchUpAndHold(catalog, alias, *current, target,
                                          options, response));
  } else {
    ASSIGN_OR_RETURN(held,
                     catalog.writes().HoldAlone(alias, options.cancelled));
  }
  // Another call may have moved it until now.
  ASSIGN_OR_RETURN(current, BehindAlias(catalog, request));
  if (current != nullptr)
    RETURN_IF_ERROR(CheckNoWriteIsLost(*current, target, request, response));
  ASSIGN_OR_RETURN(*response.mutable_previous(),
                   catalog.SetAlias(alias, &target));
  response.set_collection(target.name());
  Log(Severity::kInfo, "aliased",
      {{"alias", alias}, {"collection", target.name()}});
  return absl::OkStatus();
}

absl::Status RemoveAlias(Catalog& catalog, const std::string& name,
                         const Job::Options& options,
                         v1::AliasResponse& response) {
  ASSIGN_OR_RETURN(const GatePass held,
                   catalog.writes().HoldAlone(name, options.cancelled));
  ASSIGN_OR_RETURN(*response.mutable_previous(),
                   catalog.SetAlias(name, nullptr));
  Log(Severity::kInfo, "unaliased", {{"alias", name}});
  return absl::OkStatus();
}

}  // namespace barrow
