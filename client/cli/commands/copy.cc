// The commands that change a live collection's settings: copy and alias.

#include <string>

#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/creation.h"
#include "client/cli/flag_groups/settings.h"
#include "client/cli/progress_bar.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

constexpr Command::Help kCopyHelp = {
    "copy", "Copy a collection, with other settings; run again to catch up",
    "barrow copy news news-2 --passages 150"};
constexpr Command::Help kAliasHelp = {
    "alias", "Give a collection a second name, or move that name",
    "barrow alias live news-2"};

class CopyCommand final : public ClientCommand {
 public:
  CopyCommand() : ClientCommand(kCopyHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    flags
        .Text("FROM", "The collection to read",
              [this](const std::string& name) { set_collection(name); })
        .Required();
    flags
        .Text("TO", "The copy, which inherits each setting that is not given",
              Into(target_))
        .Required();
    AddSettingsFlags(flags, settings_);
  }

  absl::Status RunWith(Session& session) override {
    v1::CopyRequest request;
    request.set_source(collection());
    request.set_target(target_);
    ASSIGN_OR_RETURN(*request.mutable_settings(),
                     ReadSettings(session, settings_));
    if (!settings_.embeddings.empty()) {
      RETURN_IF_ERROR(CreateCollection(session, target_, settings_,
                                       /*allow_existing=*/true,
                                       /*copy_of=*/collection())
                          .status());
    }
    ASSIGN_OR_RETURN(const v1::CopyResponse totals, Copy(session, request));
    session.CountDone(totals.added() + totals.changed() + totals.deleted() +
                      totals.unchanged() + totals.kept());
    session.CountFailed(totals.failed());
    if (totals.kept() > 0) {
      PrintWarning(absl::StrFormat(
          "%s changed in both collections, and %s keeps its own version",
          Counted(totals.kept(), "record"), QuotedName(target_)));
    }
    PrintTotals(totals);
    return absl::OkStatus();
  }

  static absl::StatusOr<v1::CopyResponse> Copy(const Session& session,
                                               const v1::CopyRequest& request) {
    ProgressBar bar("Copying");
    v1::CopyResponse totals;
    const auto show = [&](const v1::CopyResponse& reply) {
      for (const v1::CopyResponse::Refusal& refusal : reply.refusals()) {
        PrintFailure("record " + Quoted(refusal.id()), StatusOf(refusal));
      }
      bar.Update(reply.progress().done(), reply.progress().total());
      totals = reply;
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(session.client().Copy(request, show));
    return totals;
  }

  void PrintTotals(const v1::CopyResponse& totals) const {
    if (json()) {
      PrintLine(CopiedJson(totals).str());
      return;
    }
    PrintLine(absl::StrFormat(
        "Copied to %s: %d added, %d changed, %d deleted, %d unchanged, %d "
        "failed.",
        QuotedName(target_), totals.added(), totals.changed(), totals.deleted(),
        totals.unchanged(), totals.failed()));
  }

  std::string target_;
  SettingsOptions settings_;
};

class AliasCommand final : public ClientCommand {
 public:
  AliasCommand() : ClientCommand(kAliasHelp) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    flags.Text("NAME", "The alias", Into(name_)).Required();
    const Flag target =
        flags.Text("COLLECTION", "The collection that it is to stand for",
                   [this](const std::string& name) { set_collection(name); });
    const Flag remove =
        flags.Switch("--remove", "Remove the alias", remove_).Excludes(target);
    flags.Switch("--force",
                 "Move it even to a copy that lacks the latest writes", force_);
    flags
        .Switch("--catch-up",
                "Copy those writes first, holding up new ones for a moment",
                catch_up_)
        .Excludes(remove);
  }

  absl::Status FinishParsing(Flags& /*flags*/) override {
    if (remove_ || !collection().empty()) return absl::OkStatus();
    return Invalid("give a COLLECTION, or --remove");
  }

  absl::Status RunWith(Session& session) override {
    v1::AliasRequest request;
    request.set_name(name_);
    request.set_collection(collection());
    request.set_remove(remove_);
    request.set_force(force_);
    request.set_catch_up(catch_up_);
    ASSIGN_OR_RETURN(const v1::AliasResponse response,
                     session.client().Alias(request));
    session.Warn(response.warnings());
    if (json()) {
      PrintLine(AliasJson(name_, response));
    } else if (remove_) {
      PrintLine("Removed the alias " + QuotedName(name_) + ".");
    } else {
      PrintLine(absl::StrFormat("%s stands for %s.", QuotedName(name_),
                                QuotedName(response.collection())));
    }
    return absl::OkStatus();
  }

  std::string name_;
  bool remove_ = false;
  bool force_ = false;
  bool catch_up_ = false;
};

}  // namespace

std::unique_ptr<Command> MakeCopyCommand() {
  return std::make_unique<CopyCommand>();
}

std::unique_ptr<Command> MakeAliasCommand() {
  return std::make_unique<AliasCommand>();
}

}  // namespace barrow
