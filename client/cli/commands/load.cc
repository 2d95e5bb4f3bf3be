#include <deque>
#include <filesystem>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/client_command.h"
#include "client/cli/commands/table.h"
#include "client/cli/creation.h"
#include "client/cli/embedding.h"
#include "client/cli/flag_groups/reading.h"
#include "client/cli/flag_groups/settings.h"
#include "client/cli/input_size.h"
#include "client/cli/process.h"
#include "client/cli/progress_bar.h"
#include "client/cli/results.h"
#include "client/cli/terminal.h"
#include "client/formats/load_report.h"
#include "client/formats/record_reader.h"

namespace barrow {
namespace {

constexpr Command::Help kLoadHelp = {
    "load", "Store records, making the collection if it is missing",
    "barrow load tickets export.csv --id-field Key --text-field Summary"};

struct LoadOptions {
  std::vector<std::string> paths;
  SettingsOptions settings;
  ReadOptions reading;
};

absl::Status CheckExists(const std::string& path) {
  std::error_code ignored;
  if (path == "-" || std::filesystem::exists(path, ignored)) {
    return absl::OkStatus();
  }
  return Error(absl::StatusCode::kNotFound,
               "%s: there is no such file or folder",
               Utf8Prefix(path, kQuotedPathBytes));
}

// Passes records to the server, and reports what becomes of them.
class LoadSink final : public RecordSink {
 public:
  LoadSink(Session& session, const Meter& meter, int64_t total_bytes)
      : session_(session), meter_(meter), total_bytes_(total_bytes) {}

  absl::Status Start(const v1::Collection& collection) {
    const auto on_batch = [this](int64_t first,
                                 const v1::UpsertResponse& response) {
      Acknowledge(first, response);
    };
    ASSIGN_OR_RETURN(loader_,
                     session_.client().Load(collection.name(),
                                            collection.instance(), on_batch));
    if (collection.settings().model().empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const v1::Server server, session_.client().GetServer());
    loader_->LimitBatchBytes(EmbeddedBatchBytes(server));
    return absl::OkStatus();
  }

  absl::Status Take(const Place& place, v1::Record record) override {
    pending_.push_back({.id = record.id(), .place = place});
    return loader_->Add(std::move(record));
  }

  absl::Status Reject(const Place& place, const absl::Status& cause) override {
    ReportRejected(place, cause);
    return absl::OkStatus();
  }

  void Warn(const std::string& message) override { PrintWarning(message); }

  absl::Status Finish() {
    ProgressBar("Indexing").Update(0, 0);
    return loader_->Finish();
  }

  // Of the records that were stored, even if the load then failed.
  void PrintWarnings() const {
    for (const std::string& line : report_.Warnings()) PrintWarning(line);
  }

  const LoadReport& report() const { return report_; }

 private:
  // A record that the server has yet to acknowledge.
  struct Pending {
    std::string id;
    Place place;
    bool rejected = false;
  };

  void ReportRejected(const Place& place, const absl::Status& cause) {
    session_.CountFailed();
    PrintFailure(place.ToString(), cause);
  }

  void Acknowledge(int64_t first, const v1::UpsertResponse& response) {
    RetireUpTo(first);
    for (const v1::Failure& failure : response.failures()) {
      Pending& record = pending_.at(failure.index());
      record.rejected = true;
      ReportRejected(record.place, StatusOf(failure));
    }
    RetireUpTo(first + response.stored() + response.failures_size());

    session_.CountDone(response.stored());
    report_.AddBatch(response);
    bar_.Update(meter_.read, total_bytes_,
                absl::StrCat(session_.done(), " records"));
  }

  // Forgets the records before number `end`, but for their ids. A rejected
  // record has replaced no other, so its id does not count as repeated.
  void RetireUpTo(int64_t end) {
    while (retired_ < end && !pending_.empty()) {
      const Pending& record = pending_.front();
      if (!record.rejected) report_.AddStored(record.id, record.place);
      pending_.pop_front();
      ++retired_;
    }
  }

  Session& session_;
  const Meter& meter_;
  const int64_t total_bytes_;
  ProgressBar bar_{"Loading"};

  int64_t retired_ = 0;
  std::deque<Pending> pending_;  // The records from number `retired_` on.

  LoadReport report_;

  std::unique_ptr<Loader> loader_;
};

class LoadCommand final : public ClientCommand {
 public:
  LoadCommand() : ClientCommand(kLoadHelp, MissingStore::kMake) {}

 private:
  void AddOwnFlags(Flags& flags) override {
    AddCollectionOperand(flags);
    flags
        .PathOperands("PATH",
                      "JSON Lines, JSON, CSV, text, .npz, a folder, an "
                      "archive, or - for stdin; documents with --extract",
                      AppendTo(options_.paths))
        .Required();
    AddSettingsFlags(flags, options_.settings);
    AddReadingFlags(flags, options_.reading);
  }

  absl::Status RunWith(Session& session) override {
    for (const std::string& path : options_.paths) {
      RETURN_IF_ERROR(CheckExists(path));
    }
    ASSIGN_OR_RETURN(const v1::CreateCollectionResponse target,
                     CreateCollection(session, collection(), options_.settings,
                                      /*allow_existing=*/true));
    absl::Status status =
        CatchExceptions([&] { return Load(session, target.collection()); });

    const bool any_failure = !status.ok() || session.failed() > 0;
    if (target.created() && session.done() == 0 && any_failure) {
      TakeBack(session, target.collection());
    }
    // If the collection is gone, so is all that was stored.
    if (status.ok() || absl::IsNotFound(status)) return status;
    return Error(status.code(),
                 "%s (%s stored; it is safe to run the load again)",
                 status.message(), Counted(session.done(), "record"));
  }

  absl::Status Load(Session& session, const v1::Collection& target) const {
    int64_t total_bytes = 0;
    for (const std::string& path : options_.paths) total_bytes += BytesAt(path);
    Meter meter;
    LoadSink sink(session, meter, total_bytes);
    RETURN_IF_ERROR(sink.Start(target));

    absl::Status status;
    for (const std::string& path : options_.paths) {
      status = ReadRecords(path, options_.reading, meter, sink);
      if (!status.ok()) break;
    }
    if (status.ok()) status = sink.Finish();
    if (!absl::IsNotFound(status)) sink.PrintWarnings();
    if (status.ok()) PrintSummary(session, sink.report());
    return status;
  }

  void PrintSummary(const Session& session, const LoadReport& report) const {
    if (json()) {
      PrintLine(report.Json(session.failed()).str());
      return;
    }
    std::string summary =
        absl::StrFormat("Loaded %s into %s", Counted(session.done(), "record"),
                        QuotedName(collection()));
    if (session.failed() > 0) {
      absl::StrAppend(&summary, "; ", session.failed(), " failed");
    }
    PrintLine(summary + ".");
  }

  LoadOptions options_;
};

}  // namespace

std::unique_ptr<Command> MakeLoadCommand() {
  return std::make_unique<LoadCommand>();
}

}  // namespace barrow
