// The commands that copy a whole store: backup and restore.

#include <unistd.h>

#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/files.h"
#include "client/cli/progress_bar.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/archive.h"
#include "client/formats/json_replies.h"

namespace barrow {
namespace {

// A backup holds every record, so only its owner may read it.
constexpr int kBackupPermissions = 0600;

std::string Mebibytes(int64_t bytes) {
  return absl::StrCat(bytes >> 20, " MiB");
}

void WarnOfSkipped(const SkippedList& list) {
  for (const v1::SkippedCollection& skipped : list) {
    PrintWarning(
        absl::StrFormat("the backup leaves out the damaged collection %s: %s",
                        QuotedName(skipped.name()), skipped.problem()));
  }
}

class BackupCommand final : public ClientCommand {
 public:
  BackupCommand()
      : ClientCommand({"backup", "Copy all collections to a file",
                       "barrow backup monday.barrow --server 127.0.0.1:7470"},
                      MissingStore::kFail) {}

 private:
  struct Options {
    std::string out;
    bool skip_damaged = false;
  };

  void AddOwnFlags(Flags& flags) override {
    flags.PathOperand("OUT", "The file, or - for stdout", Into(options_.out))
        .Required();
    flags.Switch("--skip-damaged",
                 "Leave out damaged collections, rather than fail",
                 options_.skip_damaged);
  }

  absl::Status RunWith(Session& session) override {
    if (options_.out == "-") {
      RETURN_IF_ERROR(WriteToStdout(session));
    } else {
      RETURN_IF_ERROR(WriteToFile(session));
    }
    // The backup is there, so it is partly done whatever it leaves out.
    session.CountDone();
    session.CountFailed(skipped_.size());
    return absl::OkStatus();
  }

  absl::Status WriteToStdout(const Session& session) {
    if (isatty(STDOUT_FILENO) != 0) {
      return Invalid("a backup is binary; send it to a file or a pipe");
    }
    return Fetch(session, [](absl::string_view bytes) {
      PrintBytes(bytes);
      return OutputStatus();
    });
  }

  absl::Status WriteToFile(const Session& session) {
    ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> file,
                     OutputFile::Create(options_.out, kBackupPermissions));
    int64_t written = 0;
    ProgressBar bar("Backing up");
    RETURN_IF_ERROR(Fetch(session, [&](absl::string_view bytes) {
      bar.Update(written, 0, Mebibytes(written));
      RETURN_IF_ERROR(file->WriteAt(written, bytes));
      written += std::ssize(bytes);
      return absl::OkStatus();
    }));
    RETURN_IF_ERROR(file->Commit());
    PrintSummary(written);
    return absl::OkStatus();
  }

  // Passes the backup's bytes to `write`, and fills `skipped_`.
  absl::Status Fetch(const Session& session,
                     absl::FunctionRef<absl::Status(absl::string_view)> write) {
    v1::BackupRequest request;
    request.set_skip_damaged(options_.skip_damaged);
    return session.client().Backup(request, [&](const v1::BackupChunk& chunk) {
      WarnOfSkipped(chunk.skipped());
      skipped_.MergeFrom(chunk.skipped());
      return write(chunk.data());
    });
  }

  void PrintSummary(int64_t bytes) const {
    if (json()) {
      JsonObject summary;
      summary.Text("out", options_.out).Integer("bytes", bytes);
      if (options_.skip_damaged) summary.Raw("skipped", SkippedJson(skipped_));
      PrintLine(summary.str());
      return;
    }
    std::string summary =
        absl::StrFormat("Wrote %d bytes to %s", bytes, Printable(options_.out));
    if (!skipped_.empty()) {
      absl::StrAppend(&summary, ", without ",
                      Counted(skipped_.size(), "damaged collection"));
    }
    PrintLine(summary + ".");
  }

  Options options_;
  SkippedList skipped_;
};

class RestoreCommand final : public ClientCommand {
 public:
  RestoreCommand()
      : ClientCommand({"restore", "Restore a backup into an empty store",
                       "barrow restore monday.barrow --data ./restored"},
                      MissingStore::kMake) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    flags.PathOperand("IN", "The file, or - for stdin", Into(path_)).Required();
  }

  absl::Status RunWith(Session& session) override {
    Meter meter;
    absl::StatusOr<std::unique_ptr<Input>> opened =
        Input::OpenFile(path_, meter);
    if (opened.ok()) opened = Decompress(*std::move(opened), meter);
    RETURN_IF_ERROR(Within(path_, opened.status()));
    Input& input = **opened;
    ASSIGN_OR_RETURN(const size_t batch_bytes, session.BatchBytes());

    ProgressBar bar("Restoring");
    const auto next = [&](v1::BackupChunk& chunk) -> absl::StatusOr<bool> {
      bar.Update(meter.read, 0, Mebibytes(meter.read));
      chunk.set_data(std::string(input.Take(batch_bytes)));
      RETURN_IF_ERROR(Within(path_, input.status()));
      return !chunk.data().empty();
    };
    ASSIGN_OR_RETURN(const v1::RestoreResponse response,
                     session.client().Restore(next));
    WarnOfSkipped(response.skipped());
    PrintSummary(response);
    return absl::OkStatus();
  }

  void PrintSummary(const v1::RestoreResponse& response) const {
    if (!json()) {
      PrintLine("Restored " + Counted(response.names_size(), "collection") +
                ".");
      return;
    }
    PrintLine(RestoredJson(response));
  }

  std::string path_;
};

}  // namespace

std::unique_ptr<Command> MakeBackupCommand() {
  return std::make_unique<BackupCommand>();
}

std::unique_ptr<Command> MakeRestoreCommand() {
  return std::make_unique<RestoreCommand>();
}

}  // namespace barrow
