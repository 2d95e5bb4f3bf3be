#include "server/store/database.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "base/contain.h"
#include "base/status.h"
#include "rocksdb/table_properties.h"

namespace barrow {
namespace {

// For the memtables of all databases together.
constexpr uint64_t kMemtableBudget = uint64_t{64} << 20;
// Each open starts a log, and only a flush of something retires the old ones.
constexpr int kMostLogs = 16;

rocksdb::Status AllowCompaction(rocksdb::DB& db) {
  return db.GetOptions().disable_auto_compactions
             ? db.EnableAutoCompaction({db.DefaultColumnFamily()})
             : rocksdb::Status::OK();
}

struct Logs {
  int count = 0;
  uint64_t bytes = 0;
};

Logs LogsIn(rocksdb::Env& env, const std::string& path) {
  std::vector<rocksdb::Env::FileAttributes> files;
  env.GetChildrenFileAttributes(path, &files).PermitUncheckedError();
  Logs logs;
  for (const rocksdb::Env::FileAttributes& file : files) {
    if (!file.name.ends_with(".log")) continue;
    ++logs.count;
    logs.bytes += file.size_bytes;
  }
  return logs;
}

}  // namespace

void DatabaseGroup::NoteMemtable(Database& database, uint64_t bytes) {
  const std::lock_guard lock(mutex_);
  memtable_bytes_[&database] = bytes;
  uint64_t total = 0;
  for (const auto& [member, size] : memtable_bytes_) total += size;
  if (total <= kMemtableBudget) return;
  const auto largest = std::ranges::max_element(
      memtable_bytes_, {}, [](const auto& entry) { return entry.second; });
  largest->first->StartFlush();
  largest->second = 0;
}

void DatabaseGroup::Leave(Database& database) {
  const std::lock_guard lock(mutex_);
  memtable_bytes_.erase(&database);
}

absl::StatusOr<std::shared_ptr<Database>> Database::Create(
    DatabaseGroup& group, const std::string& path, TornLogCheck check) {
  std::shared_ptr<Database> database(
      new Database(group, path, std::move(check)));
  rocksdb::Options options = group.options();
  options.create_if_missing = true;
  RETURN_IF_ERROR(database->OpenLocked(options));
  return database;
}

absl::StatusOr<std::shared_ptr<Database>> Database::Open(
    DatabaseGroup& group, const std::string& path, TornLogCheck check) {
  std::shared_ptr<Database> database(
      new Database(group, path, std::move(check)));
  const bool closed_cleanly = LogsIn(*group.options().env, path).bytes == 0;
  if (closed_cleanly && database->OpenReadOnlyLocked(group.options()).ok()) {
    database->writable_ = true;
    database->awaits_first_change_ = true;
    return database;
  }
  absl::Status status = database->OpenExistingLocked();
  if (database->db_ == nullptr) return status;
  if (status.ok()) database->RetireLogsLocked();
  return database;
}

absl::Status Database::OpenLocked(const rocksdb::Options& options) {
  rocksdb::DB* db = nullptr;
  open_status_ = FromRocks(rocksdb::DB::Open(options, path_, &db));
  db_.reset(db);
  writable_ = open_status_.ok();
  return open_status_;
}

absl::Status Database::OpenReadOnlyLocked(const rocksdb::Options& options) {
  rocksdb::DB* db = nullptr;
  const rocksdb::Status status =
      rocksdb::DB::OpenForReadOnly(options, path_, &db);
  db_.reset(db);
  return FromRocks(status);
}

absl::Status Database::OpenExistingLocked() {
  rocksdb::Options options = group_.options();
  // Compaction waits for a write. It would slow the first answer, and a short
  // command would start the same work each time and never finish it.
  options.disable_auto_compactions = true;
  absl::Status status = OpenLocked(options);
  if (status.ok()) return status;
  const bool damaged =
      absl::IsDataLoss(status) || absl::IsDataLoss(OpenReadOnlyLocked(options));
  if (damaged) open_status_ = OpenPastTornWriteLocked(options);
  return open_status_;
}

absl::Status Database::OpenPastTornWriteLocked(rocksdb::Options options) {
  // Opening for writes would discard all past the hole, so look first.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  RETURN_IF_ERROR(OpenReadOnlyLocked(options));
  const absl::Status verdict = check_torn_log_(*db_);
  db_.reset();
  RETURN_IF_ERROR(verdict);
  absl::Status status = OpenLocked(options);
  if (!status.ok()) OpenReadOnlyLocked(options).IgnoreError();
  return status;
}

void Database::RetireLogsLocked() {
  if (LogsIn(*group_.options().env, path_).count <= kMostLogs) return;
  rocksdb::WriteOptions unlogged;
  unlogged.disableWAL = true;
  writable_ = AllowCompaction(*db_).ok() && db_->Delete(unlogged, "").ok() &&
              db_->Flush({}).ok();
}

Database::~Database() {
  group_.Leave(*this);
  // The next open is quicker for it. The log has everything if this fails.
  if (writable_ && !awaits_first_change_ && !discard_)
    Contain([&] { return Flush(); }).IgnoreError();
  db_.reset();
  if (!discard_) return;
  Contain([&] {
    discard_();
    return absl::OkStatus();
  }).IgnoreError();
}

absl::Status Database::Reopen() {
  const std::lock_guard lock(mutex_);
  return ReopenLocked();
}

absl::Status Database::ReopenLocked() {
  const absl::Cleanup done = [&] { awaits_first_change_ = false; };
  for (View* view : views_) {
    if (view->snapshot_ != nullptr) db_->ReleaseSnapshot(view->snapshot_);
    view->snapshot_ = nullptr;
    view->lost_ = true;
  }
  db_.reset();
  writable_ = false;
  open_status_ = absl::UnavailableError("the database could not be reopened");
  absl::Status status = OpenExistingLocked();
  if (db_ == nullptr) return status;
  // A view goes on only if the database holds just what it saw.
  for (View* view : views_) {
    if (view->sequence_ != db_->GetLatestSequenceNumber()) continue;
    view->snapshot_ = db_->GetSnapshot();
    view->lost_ = false;
  }
  if (status.ok()) RetireLogsLocked();
  return status;
}

std::string Database::identity() const {
  const std::shared_lock lock(mutex_);
  std::string identity;
  if (db_ != nullptr) db_->GetDbIdentity(identity).PermitUncheckedError();
  return identity;
}

absl::Status Database::Change(absl::FunctionRef<rocksdb::Status()> action) {
  if (awaits_first_change_) {
    const std::lock_guard lock(mutex_);
    if (awaits_first_change_) RETURN_IF_ERROR(ReopenLocked());
  }
  const std::shared_lock lock(mutex_);
  RETURN_IF_ERROR(open_status_);
  const rocksdb::Status status = action();
  if (!status.ok()) writable_ = false;
  return FromRocks(status);
}

absl::Status Database::Write(rocksdb::WriteBatch& batch,
                             Durability durability) {
  rocksdb::WriteOptions options;
  options.sync = durability == kSynced;
  options.disableWAL = durability == kOnFlush;
  uint64_t memtable_bytes = 0;
  RETURN_IF_ERROR(Change([&] {
    rocksdb::Status status = AllowCompaction(*db_);
    if (status.ok()) status = db_->Write(options, &batch);
    db_->GetIntProperty(rocksdb::DB::Properties::kCurSizeActiveMemTable,
                        &memtable_bytes);
    return status;
  }));
  group_.NoteMemtable(*this, memtable_bytes);
  return absl::OkStatus();
}

absl::Status Database::Flush() {
  return Change([&] { return db_->Flush({}); });
}

void Database::StartFlush() {
  rocksdb::FlushOptions options;
  options.wait = false;
  options.allow_write_stall = true;
  // A failure is reported by this database's next write.
  Change([&] { return db_->Flush(options); }).IgnoreError();
}

absl::Status Database::VerifyChecksums() {
  const std::shared_lock lock(mutex_);
  return db_ == nullptr ? open_status_ : FromRocks(db_->VerifyChecksum());
}

absl::StatusOr<Database::Usage> Database::Measure(absl::string_view begin,
                                                  absl::string_view end) {
  RETURN_IF_ERROR(Flush());
  const std::shared_lock lock(mutex_);
  RETURN_IF_ERROR(open_status_);
  Usage usage;
  rocksdb::TablePropertiesCollection properties;
  RETURN_IF_ERROR(FromRocks(db_->GetPropertiesOfAllTables(&properties)));
  for (const auto& [name, table] : properties) {
    usage.entries += table->num_entries;
    usage.bytes += table->data_size;
  }
  const rocksdb::Range range(SliceOf(begin), SliceOf(end));
  RETURN_IF_ERROR(
      FromRocks(db_->GetApproximateSizes(&range, 1, &usage.bytes_in_range)));
  return usage;
}

absl::Status Database::Compact() {
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  // Otherwise tombstones that reach the last level stay there.
  options.bottommost_level_compaction =
      rocksdb::BottommostLevelCompaction::kForceOptimized;
  return Change([&] { return db_->CompactRange(options, nullptr, nullptr); });
}

std::shared_ptr<const Database::View> Database::NewView() {
  auto view = std::make_shared<View>();
  view->database_ = shared_from_this();
  const std::shared_lock lock(mutex_);
  view->lost_ = db_ == nullptr;
  if (view->lost_) return view;
  view->snapshot_ = db_->GetSnapshot();
  view->sequence_ = view->snapshot_->GetSequenceNumber();
  const std::lock_guard views_lock(views_mutex_);
  views_.insert(view.get());
  return view;
}

Database::View::~View() {
  const std::shared_lock lock(database_->mutex_);
  const std::lock_guard views_lock(database_->views_mutex_);
  database_->views_.erase(this);
  if (snapshot_ != nullptr) database_->db_->ReleaseSnapshot(snapshot_);
}

bool Database::View::lost() const {
  const std::shared_lock lock(database_->mutex_);
  return lost_;
}

absl::StatusOr<rocksdb::ReadOptions> Database::View::OptionsLocked() const {
  if (database_->db_ == nullptr) return database_->open_status_;
  if (lost_) {
    return absl::UnavailableError(
        "the collection was reopened after a disk failure; try again");
  }
  rocksdb::ReadOptions options;
  options.snapshot = snapshot_;
  return options;
}

absl::StatusOr<std::optional<std::string>> Database::View::Get(
    absl::string_view key) const {
  const std::shared_lock lock(database_->mutex_);
  ASSIGN_OR_RETURN(const rocksdb::ReadOptions options, OptionsLocked());
  std::string value;
  const rocksdb::Status status =
      database_->db_->Get(options, SliceOf(key), &value);
  if (status.IsNotFound()) return std::nullopt;
  RETURN_IF_ERROR(FromRocks(status));
  return value;
}

absl::Status Database::View::Scan(absl::string_view prefix,
                                  absl::string_view from,
                                  absl::FunctionRef<absl::StatusOr<bool>(
                                      absl::string_view, absl::string_view)>
                                      visit) const {
  const std::shared_lock lock(database_->mutex_);
  ASSIGN_OR_RETURN(rocksdb::ReadOptions options, OptionsLocked());
  options.fill_cache = false;
  // With a bound, the cursor reads no block and no tombstone past the prefix.
  std::string end(prefix);
  const rocksdb::Slice bound = SliceOf(end);
  if (!end.empty()) {
    ++end.back();
    options.iterate_upper_bound = &bound;
  }
  const std::unique_ptr<rocksdb::Iterator> cursor(
      database_->db_->NewIterator(options));
  for (cursor->Seek(SliceOf(std::max(prefix, from))); cursor->Valid();
       cursor->Next()) {
    ASSIGN_OR_RETURN(const bool more,
                     visit({cursor->key().data(), cursor->key().size()},
                           {cursor->value().data(), cursor->value().size()}));
    if (!more) break;
  }
  // An iterator that fails just ends.
  return FromRocks(cursor->status());
}

}  // namespace barrow
