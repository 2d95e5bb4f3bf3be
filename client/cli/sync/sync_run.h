#ifndef BARROW_CLIENT_CLI_SYNC_SYNC_RUN_H_
#define BARROW_CLIENT_CLI_SYNC_SYNC_RUN_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/progress_bar.h"
#include "client/cli/session.h"
#include "client/cli/sync/folder_scan.h"
#include "client/cli/sync/ledger.h"
#include "client/cli/sync/path_filter.h"
#include "client/cli/sync/sync_sender.h"
#include "client/cli/terminal.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

namespace barrow {

struct SyncSource {
  std::string folder;  // As the user named it.
  PathFilter filter;
  ReadOptions reading;
};

// One run of sync: reads the files that need it, and sends what differs.
// Deletions come last, so a record that moves to another file is never missing.
// It prints failures and warnings, and counts the failures in the session.
class SyncRun final : public RecordSink {
 public:
  // All four must outlive it.
  SyncRun(Session& session, const SyncSource& source, const FolderScan& scan,
          Ledger& ledger)
      : session_(session), source_(source), scan_(scan), ledger_(ledger) {}

  // Without this, it is a dry run.
  absl::Status SendTo(const v1::Collection& target);
  absl::StatusOr<Ledger::Outcome> Run();

  int64_t stored() const { return stored_; }

 private:
  // Warnings of one kind, of which only the first few are printed.
  class Warnings {
   public:
    void Add(const std::string& message);
    // Counts the others, as in "5 more files were skipped".
    void Summarize(const char* what) const;

   private:
    int64_t count_ = 0;
  };

  // Of the file that is being read.
  struct Reading {
    std::string label;
    v1::Origin origin;  // What its records share.
    Meter meter;
    bool failed = false;
    bool skipped = false;
  };

  absl::Status Take(const Place& place, v1::Record record) override;
  absl::Status Reject(const Place& place, const absl::Status& cause) override;
  void Warn(const std::string& message) override { PrintWarning(message); }
  void Skip(const std::string& file, const std::string& cause) override;

  std::string LabelOf(const std::string& path) const;
  void ReportScan();
  void WarnIfNotRelative(const std::string& pattern);
  std::vector<const ScannedFile*> ChooseFiles();
  absl::Status Read(const ScannedFile& file);
  absl::Status SendDeletions(const Ledger::Outcome& outcome);
  void Fail(const Place& place, const absl::Status& cause);
  void Acknowledge(const v1::SyncResponse& response);
  void ShowProgress();
  void Summarize() const;

  Session& session_;
  const SyncSource& source_;
  const FolderScan& scan_;
  Ledger& ledger_;
  std::unique_ptr<SyncSender> sender_;  // Null in a dry run.
  Reading reading_;

  ProgressBar bar_{"Syncing"};
  int64_t total_bytes_ = 0;
  int64_t finished_bytes_ = 0;

  int64_t stored_ = 0;
  int64_t empty_ = 0;
  int64_t embedded_ = 0;
  int64_t truncated_ = 0;
  bool has_passages_ = false;
  Warnings skipped_;
  Warnings blank_;
  Warnings repeated_;
  Warnings overwritten_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SYNC_SYNC_RUN_H_
