#include "client/cli/sync/sync_run.h"

#include <algorithm>
#include <filesystem>
#include <random>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/file_fields.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/embedding.h"
#include "client/cli/sync/digests.h"
#include "client/formats/record_reader.h"

namespace barrow {
namespace {

constexpr int64_t kWarningsOfOneKind = 10;

uint64_t RandomRun() {
  std::random_device device;
  return std::uniform_int_distribution<uint64_t>(1)(device);
}

// A record's own "path" or "modified" gains an underscore, as its "id" would.
void FreeFileFields(v1::Record& record) {
  auto& metadata = *record.mutable_metadata();
  for (const std::string name : {kPathField, kModifiedField}) {
    if (!metadata.contains(name)) continue;
    std::string other = name + "_";
    while (metadata.contains(other)) other += '_';
    v1::Value value = std::move(metadata[name]);
    metadata.erase(name);
    metadata[other] = std::move(value);
  }
}

bool IsTextBlank(const v1::Record& record) {
  return absl::StripAsciiWhitespace(record.text()).empty();
}

}  // namespace

void SyncRun::Warnings::Add(const std::string& message) {
  if (count_ < kWarningsOfOneKind) PrintWarning(message);
  ++count_;
}

void SyncRun::Warnings::Summarize(const char* what) const {
  if (count_ <= kWarningsOfOneKind) return;
  PrintWarning(
      absl::StrFormat("%d more %s", count_ - kWarningsOfOneKind, what));
}

absl::Status SyncRun::SendTo(const v1::Collection& target) {
  SyncSender::Options options;
  options.header.set_collection(target.name());
  options.header.set_instance(target.instance());
  options.header.set_folder(scan_.real_path);
  options.header.set_revision(ledger_.revision());
  options.header.set_run(RandomRun());
  ASSIGN_OR_RETURN(v1::Server server, session_.client().GetServer());
  options.message_bytes = (*server.mutable_limits())["max-message-bytes"];
  ASSIGN_OR_RETURN(const size_t batch_bytes, session_.BatchBytes());
  options.batch_bytes = static_cast<int64_t>(batch_bytes);
  if (!target.settings().model().empty())
    options.batch_bytes =
        std::min(options.batch_bytes, EmbeddedBatchBytes(server));
  options.on_refusal = [this](const std::string& id, const Place& place,
                              const absl::Status& cause) {
    ledger_.Refused(id);
    Fail(place, cause);
  };
  options.on_reply = [this](const v1::SyncResponse& response) {
    Acknowledge(response);
  };
  sender_ = std::make_unique<SyncSender>(session_.client(), std::move(options));
  has_passages_ = target.settings().passages() > 0;
  return absl::OkStatus();
}

absl::StatusOr<Ledger::Outcome> SyncRun::Run() {
  ReportScan();
  const std::vector<const ScannedFile*> files = ChooseFiles();
  for (const ScannedFile* file : files) total_bytes_ += file->bytes;
  // Backwards, as the ledger asks.
  for (auto file = files.rbegin(); file != files.rend(); ++file)
    RETURN_IF_ERROR(Read(**file));
  if (sender_ != nullptr) {
    RETURN_IF_ERROR(SendDeletions(ledger_.Conclude()));
    RETURN_IF_ERROR(sender_->Flush());
    ProgressBar indexing("Indexing");
    indexing.Update(0, 0);
    RETURN_IF_ERROR(sender_->Finish());
  }
  Summarize();
  // By now it knows all that the server has refused.
  return ledger_.Conclude();
}

std::string SyncRun::LabelOf(const std::string& path) const {
  return std::filesystem::path(source_.folder) / path;
}

void SyncRun::ReportScan() {
  for (const auto& [path, cause] : scan_.failed) Fail({LabelOf(path)}, cause);
  for (const auto& [path, cause] : scan_.skipped) {
    if (source_.filter.Admits(path)) Skip(LabelOf(path), cause);
  }
  for (const std::string& pattern : source_.filter.include) {
    const auto matches = [&](const ScannedFile& file) {
      return MatchesGlob(pattern, file.path);
    };
    if (std::ranges::none_of(scan_.files, matches))
      Warn(absl::StrFormat("--include %s adds no file", Quoted(pattern)));
  }
  for (const std::string& pattern : source_.filter.exclude)
    WarnIfNotRelative(pattern);
}

// A shell completes a path from the current folder. Such a pattern would let in
// the very files that it was meant to keep out.
void SyncRun::WarnIfNotRelative(const std::string& pattern) {
  std::error_code error;
  const std::filesystem::path whole = std::filesystem::absolute(pattern, error);
  const std::string inside =
      std::filesystem::relative(whole, scan_.real_path, error);
  if (inside == "." || !absl::StrContains(pattern, '/')) return;
  const std::string anchored = "/" + inside;
  const auto matches = [&](const ScannedFile& file) {
    return MatchesGlob(anchored, file.path);
  };
  if (std::ranges::none_of(scan_.files, matches)) return;
  Warn(absl::StrFormat(
      "--exclude %s does not leave that path out, since patterns start inside "
      "the folder; write %s",
      Quoted(pattern), Quoted(anchored)));
}

std::vector<const ScannedFile*> SyncRun::ChooseFiles() {
  ledger_.KeepIf([&](const std::string& path) {
    return !source_.filter.Admits(path) || scan_.IsOutOfSight(path);
  });
  std::vector<const ScannedFile*> files;
  int64_t page_assets = 0;
  for (const ScannedFile& file : scan_.files) {
    if (file.serves_pages && !source_.filter.Names(file.path) &&
        !ledger_.HadRecordsFrom(file.path)) {
      ++page_assets;
    } else if (!IsUtf8(file.path)) {
      Fail({LabelOf(file.path)},
           Invalid("its name is not valid UTF-8; rename it"));
    } else if (!ledger_.PassIfUnchanged(file.path,
                                        StampOf(file, source_.reading))) {
      files.push_back(&file);
    }
  }
  if (page_assets > 0 && !files.empty()) {
    Warn(absl::StrFormat(
        "left out %s of scripts, styles and sources behind the web pages; to "
        "sync such files, name their ending in --include",
        Counted(page_assets, "file")));
  }
  return files;
}

absl::Status SyncRun::Read(const ScannedFile& file) {
  reading_ = {};
  reading_.label = LabelOf(file.path);
  reading_.origin.set_path(file.path);
  reading_.origin.set_modified(absl::FormatTime(
      "%Y-%m-%dT%H:%M:%SZ", file.modified, absl::UTCTimeZone()));
  ShowProgress();
  WaitForNextTick(file);
  RETURN_IF_ERROR(ReadMember(source_.folder, file.path, source_.reading,
                             reading_.meter, *this));
  finished_bytes_ += file.bytes;
  if (sender_ != nullptr) sender_->Mark(finished_bytes_);

  const bool had_records = ledger_.HadRecordsFrom(file.path);
  if (reading_.skipped && had_records)
    return Reject({reading_.label}, Invalid("it can no longer be read"));
  // What it seems to have lost may be in the part that could not be read.
  if (reading_.failed) return absl::OkStatus();
  v1::SyncedFile synced;
  synced.set_path(file.path);
  synced.set_stamp(StampOf(file, source_.reading));
  synced.set_digest_sum(ledger_.FinishReading(file.path));
  synced.set_skipped(reading_.skipped);
  if (sender_ == nullptr) return absl::OkStatus();
  return sender_->Remember(std::move(synced));
}

absl::Status SyncRun::Take(const Place& place, v1::Record record) {
  FreeFileFields(record);
  v1::SyncRequest::Change change;
  v1::Origin& origin = *change.mutable_origin();
  origin = reading_.origin;
  origin.set_id(record.id());
  origin.set_digest(DigestOf(record));
  const Ledger::Verdict verdict = ledger_.Offer(origin);
  if (!verdict.also_in.empty()) {
    repeated_.Add(absl::StrFormat(
        "%s: the id %s is also in %s; the record that comes last by path and "
        "line is kept",
        place.ToString(), Quoted(origin.id()),
        LabelOf(std::string(verdict.also_in))));
  }
  if (verdict.action == Ledger::Action::kStore) {
    const bool is_document = record.id() == origin.path();
    if (is_document && reading_.meter.read > 0 && IsTextBlank(record))
      blank_.Add(reading_.label + ": no text was found in it");
    *change.mutable_record() = std::move(record);
  } else if (verdict.action != Ledger::Action::kMoveOrigin) {
    return absl::OkStatus();
  }
  if (sender_ == nullptr) return absl::OkStatus();
  RETURN_IF_ERROR(sender_->Change(std::move(change), place));
  sender_->Mark(finished_bytes_ + reading_.meter.read);
  return absl::OkStatus();
}

absl::Status SyncRun::Reject(const Place& place, const absl::Status& cause) {
  Fail(place, cause);
  const std::string& path = reading_.origin.path();
  if (!reading_.failed && ledger_.HadRecordsFrom(path))
    Warn(reading_.label +
         ": none of its records is deleted until it is mended");
  reading_.failed = true;
  ledger_.Keep(path);
  return absl::OkStatus();
}

void SyncRun::Skip(const std::string& file, const std::string& cause) {
  // Otherwise it is a member of an archive.
  if (file == reading_.label) reading_.skipped = true;
  skipped_.Add(absl::StrCat(file, ": skipped, since ", cause));
}

absl::Status SyncRun::SendDeletions(const Ledger::Outcome& outcome) {
  for (const std::string& id : outcome.deleted)
    RETURN_IF_ERROR(sender_->Delete(id));
  for (const std::string& id : outcome.released)
    RETURN_IF_ERROR(sender_->Delete(id));
  for (const std::string& path : outcome.gone_paths)
    RETURN_IF_ERROR(sender_->Forget(path));
  return absl::OkStatus();
}

void SyncRun::Fail(const Place& place, const absl::Status& cause) {
  session_.CountFailed();
  PrintFailure(place.ToString(), cause);
}

void SyncRun::Acknowledge(const v1::SyncResponse& response) {
  stored_ += response.stored();
  empty_ += response.empty();
  embedded_ += response.embedded();
  truncated_ += response.truncated();
  for (const std::string& id : response.overwritten_ids()) {
    overwritten_.Add(absl::StrFormat(
        "a file has taken the place of the loaded record %s", Quoted(id)));
  }
  ShowProgress();
}

void SyncRun::ShowProgress() {
  if (sender_ == nullptr) {
    bar_.Update(finished_bytes_, total_bytes_);
  } else {
    bar_.Update(sender_->stored_mark(), total_bytes_,
                Counted(stored_, "record"));
  }
}

void SyncRun::Summarize() const {
  skipped_.Summarize("files were skipped");
  blank_.Summarize("files have no text");
  repeated_.Summarize("records have an id that occurs twice");
  overwritten_.Summarize("loaded records gave way to files");
  WarnOfTruncation(embedded_, truncated_, has_passages_);
  if (empty_ > 0) {
    PrintWarning(absl::StrFormat(
        "stored %s with no usable term, which no search can find",
        Counted(empty_, "document")));
  }
}

}  // namespace barrow
