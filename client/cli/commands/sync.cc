#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/creation.h"
#include "client/cli/flag_groups/reading.h"
#include "client/cli/flag_groups/settings.h"
#include "client/cli/process.h"
#include "client/cli/results.h"
#include "client/cli/sync/sync_run.h"
#include "client/cli/terminal.h"
#include "client/formats/json_writer.h"

namespace barrow {
namespace {

constexpr Command::Help kSyncHelp = {
    "sync", "Make a collection mirror a folder of documents",
    "barrow sync manual ./docs --exclude 'drafts/*'"};

// For a collection that sync makes.
void AddSyncDefaults(v1::Settings& settings) {
  if (!settings.dense_field().empty()) return;
  if (!settings.has_passages()) settings.set_passages(kDefaultPassageWords);
  if (!settings.has_model()) settings.set_model(kDefaultModel);
}

void PrintPlanned(const char* verb, const std::vector<std::string>& ids) {
  for (const std::string& id : ids)
    PrintLine(absl::StrCat(verb, " ", Printable(id)));
}

class SyncCommand final : public ClientCommand {
 public:
  SyncCommand() : ClientCommand(kSyncHelp) { source_.reading.extract = true; }

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    flags
        .PathOperand("FOLDER",
                     "Has HTML, Markdown, PDF, DOCX, text, tables or archives",
                     Into(source_.folder))
        .Required();
    flags
        .Repeated("--include", "Only the paths that match; may be repeated",
                  AppendTo(source_.filter.include))
        .ValueName("GLOB");
    flags
        .Repeated("--exclude", "Not the paths that match; may be repeated",
                  AppendTo(source_.filter.exclude))
        .ValueName("GLOB");
    flags.Switch("--dry-run", "Only list what would change", dry_run_);
    flags.Switch("--force", "Allow another folder than last time", force_);
    AddSettingsFlags(flags, settings_);
    AddReadingFlags(flags, source_.reading);
  }

  MissingStore missing_store() const override {
    return dry_run_ ? MissingStore::kAlwaysTakeAsEmpty : MissingStore::kMake;
  }

  absl::Status RunWith(Session& session) override {
    const absl::StatusOr<FolderScan> scan =
        ScanFolder(source_.folder, source_.filter);
    RETURN_IF_ERROR(Within(source_.folder, scan.status()));
    Ledger ledger;
    const absl::Status listed = session.client().ListSynced(
        collection(), [&](const v1::ListSyncedResponse& reply) {
          ledger.Learn(reply);
          return absl::OkStatus();
        });
    if (absl::IsNotFound(listed)) {
      AddSyncDefaults(settings_.settings);
    } else {
      RETURN_IF_ERROR(listed);
    }
    RETURN_IF_ERROR(CheckFolder(*scan, ledger));

    SyncRun run(session, source_, *scan, ledger);
    return dry_run_ ? RunAndReport(session, run) : Write(session, run);
  }

  absl::Status CheckFolder(const FolderScan& scan, const Ledger& ledger) const {
    if (scan.empty && ledger.HasRecords()) {
      return Error(absl::StatusCode::kFailedPrecondition,
                   "%s: the folder is empty, as if it were not mounted, so "
                   "nothing was deleted; to remove the records, use delete or "
                   "drop",
                   source_.folder);
    }
    const bool moved =
        !ledger.folder().empty() && ledger.folder() != scan.real_path;
    if (moved && !force_) {
      return Error(absl::StatusCode::kFailedPrecondition,
                   "the collection mirrors %s; give --force to mirror %s "
                   "instead, and delete the records of files that it lacks",
                   ledger.folder(), scan.real_path);
    }
    if (scan.empty) PrintWarning(source_.folder + ": the folder is empty");
    return absl::OkStatus();
  }

  absl::Status Write(Session& session, SyncRun& run) const {
    ASSIGN_OR_RETURN(const v1::CreateCollectionResponse target,
                     CreateCollection(session, collection(), settings_,
                                      /*allow_existing=*/true));
    absl::Status status = CatchExceptions([&] {
      RETURN_IF_ERROR(run.SendTo(target.collection()));
      return RunAndReport(session, run);
    });
    const bool any_failure = !status.ok() || session.failed() > 0;
    if (target.created() && run.stored() == 0 && any_failure)
      TakeBack(session, target.collection());
    if (status.ok() || absl::IsNotFound(status)) return status;
    return Error(status.code(),
                 "%s (%s stored; run the sync again to go on from there)",
                 status.message(), Counted(run.stored(), "record"));
  }

  absl::Status RunAndReport(Session& session, SyncRun& run) const {
    ASSIGN_OR_RETURN(const Ledger::Outcome outcome, run.Run());
    session.CountDone(std::ssize(outcome.added) + std::ssize(outcome.changed) +
                      std::ssize(outcome.deleted) + outcome.unchanged);
    if (json()) {
      PrintLine(JsonObject()
                    .Integer("added", std::ssize(outcome.added))
                    .Integer("changed", std::ssize(outcome.changed))
                    .Integer("deleted", std::ssize(outcome.deleted))
                    .Integer("unchanged", outcome.unchanged)
                    .Integer("failed", session.failed())
                    .str());
      return absl::OkStatus();
    }
    if (dry_run_) {
      PrintPlanned("add", outcome.added);
      PrintPlanned("change", outcome.changed);
      PrintPlanned("delete", outcome.deleted);
    }
    PrintLine(absl::StrFormat(
        "%s %s: %d added, %d changed, %d deleted, %d unchanged, %d failed.",
        dry_run_ ? "Would sync" : "Synced", QuotedName(collection()),
        outcome.added.size(), outcome.changed.size(), outcome.deleted.size(),
        outcome.unchanged, session.failed()));
    return absl::OkStatus();
  }

  SyncSource source_;
  SettingsOptions settings_;
  bool dry_run_ = false;
  bool force_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeSyncCommand() {
  return std::make_unique<SyncCommand>();
}

}  // namespace barrow
