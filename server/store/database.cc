#include "server/store/database.h"

#include <cstdarg>
#include <cstdio>

#include "base/status.h"
#include "rocksdb/cache.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/table.h"
#include "rocksdb/write_buffer_manager.h"
#include "server/log.h"

namespace barrow {
namespace {

// Keeps RocksDB from writing log files of its own.
class ErrorLogger final : public rocksdb::Logger {
 public:
  ErrorLogger() : Logger(rocksdb::ERROR_LEVEL) {}
  void LogHeader(const char* /*format*/, va_list /*arguments*/) override {}
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
  void Logv(rocksdb::InfoLogLevel level, const char* format,
            va_list arguments) override {
    if (level != rocksdb::ERROR_LEVEL && level != rocksdb::FATAL_LEVEL) return;
    char message[512];
    std::vsnprintf(message, sizeof(message), format, arguments);
    Log(Severity::kError, "rocksdb", {{"message", message}});
  }
};

rocksdb::Slice SliceOf(absl::string_view text) {
  return {text.data(), text.size()};
}

rocksdb::Status AllowCompaction(rocksdb::DB& db) {
  return db.GetOptions().disable_auto_compactions
             ? db.EnableAutoCompaction({db.DefaultColumnFamily()})
             : rocksdb::Status::OK();
}

}  // namespace

absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsNoSpace())
    return Exhausted("the disk is full; writes resume when there is room (%s)",
                     status.ToString());
  if (status.IsCorruption() || status.IsPathNotFound() || status.IsNotFound() ||
      status.IsInvalidArgument() || status.IsNotSupported()) {
    return Damaged("stored data is damaged; restore it from a backup (%s)",
                   status.ToString());
  }
  return Error(absl::StatusCode::kUnavailable, "the disk failed (%s)",
               status.ToString());
}

rocksdb::Options SharedOptions(rocksdb::Env* env) {
  rocksdb::Options options;
  options.env = env;
  options.info_log = std::make_shared<ErrorLogger>();
  // The default stops at a damaged log record and opens without what follows.
  options.wal_recovery_mode =
      rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.track_and_verify_wals_in_manifest = true;
  options.max_open_files = kFilesPerDatabase - 8;
  options.table_cache_numshardbits = 0;
  options.max_file_opening_threads = 1;
  options.max_manifest_file_size = 8 << 20;
  options.allow_fallocate = false;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_bgerror_resume_count = 0;
  options.compression = rocksdb::kLZ4Compression;
  options.level_compaction_dynamic_level_bytes = true;
  options.target_file_size_base = 256 << 20;
  options.write_buffer_size = 32 << 20;
  options.write_buffer_manager =
      std::make_shared<rocksdb::WriteBufferManager>(96 << 20);
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(32 << 20, 2);
  // A seek then skips the blocks, often large, that begin past what it wants.
  table.index_type = rocksdb::BlockBasedTableOptions::kBinarySearchWithFirstKey;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

absl::StatusOr<std::shared_ptr<Database>> Database::Open(
    const rocksdb::Options& options, const std::string& path, bool create) {
  std::shared_ptr<Database> database(new Database(options, path));
  absl::Status status = database->OpenLocked(create);
  if (database->db_ == nullptr) return status;
  return database;
}

absl::Status Database::OpenLocked(bool create) {
  rocksdb::Options options = options_;
  options.create_if_missing = create;
  // Compaction waits for a write. It would slow the first answer, and a short
  // command would start the same work each time and never finish it.
  options.disable_auto_compactions = !create;
  rocksdb::DB* db = nullptr;
  open_status_ = FromRocks(rocksdb::DB::Open(options, path_, &db));
  writable_ = open_status_.ok();
  if (!create && !open_status_.ok() && !absl::IsDataLoss(open_status_))
    rocksdb::DB::OpenForReadOnly(options, path_, &db).PermitUncheckedError();
  db_.reset(db);
  if (writable_) RetireLogs();
  return open_status_;
}

// Each open starts a log, and only a flush of something retires the old ones.
void Database::RetireLogs() {
  constexpr int kMostLogs = 16;
  std::vector<std::string> files;
  options_.env->GetChildren(path_, &files).PermitUncheckedError();
  if (std::ranges::count_if(files, [](const std::string& name) {
        return name.ends_with(".log");
      }) <= kMostLogs)
    return;
  writable_ = AllowCompaction(*db_).ok() && db_->Delete({}, "").ok() &&
              db_->Flush({}).ok();
}

Database::~Database() {
  // The next open is quicker for it. The log has everything if this fails.
  if (writable_ && !discard_) Flush().IgnoreError();
  db_.reset();
  if (discard_) discard_();
}

absl::Status Database::Reopen() {
  const std::lock_guard lock(mutex_);
  for (const rocksdb::Snapshot* snapshot : snapshots_)
    db_->ReleaseSnapshot(snapshot);
  snapshots_.clear();
  ++epoch_;
  db_.reset();
  return OpenLocked(false);
}

absl::Status Database::Use(absl::FunctionRef<rocksdb::Status()> action) {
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
  return Use([&] {
    const rocksdb::Status status = AllowCompaction(*db_);
    return status.ok() ? db_->Write(options, &batch) : status;
  });
}

absl::Status Database::Flush() {
  return Use([&] { return db_->Flush({}); });
}

absl::Status Database::VerifyChecksums() {
  const std::shared_lock lock(mutex_);
  return db_ == nullptr ? open_status_ : FromRocks(db_->VerifyChecksum());
}

std::shared_ptr<const Database::View> Database::NewView() {
  auto view = std::make_shared<View>();
  view->database_ = shared_from_this();
  const std::shared_lock lock(mutex_);
  view->epoch_ = epoch_;
  if (db_ != nullptr && (view->snapshot_ = db_->GetSnapshot()) != nullptr) {
    const std::lock_guard snapshots_lock(snapshots_mutex_);
    snapshots_.insert(view->snapshot_);
  }
  return view;
}

Database::View::~View() {
  const std::shared_lock lock(database_->mutex_);
  if (snapshot_ == nullptr || epoch_ != database_->epoch_) return;
  const std::lock_guard snapshots_lock(database_->snapshots_mutex_);
  database_->snapshots_.erase(snapshot_);
  database_->db_->ReleaseSnapshot(snapshot_);
}

bool Database::View::stale() const {
  const std::shared_lock lock(database_->mutex_);
  return epoch_ != database_->epoch_;
}

absl::StatusOr<rocksdb::ReadOptions> Database::View::OptionsLocked() const {
  if (database_->db_ == nullptr) return database_->open_status_;
  rocksdb::ReadOptions options;
  if (epoch_ == database_->epoch_) options.snapshot = snapshot_;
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
  const std::unique_ptr<rocksdb::Iterator> cursor(
      database_->db_->NewIterator(options));
  for (cursor->Seek(SliceOf(std::max(prefix, from)));
       cursor->Valid() && cursor->key().starts_with(SliceOf(prefix));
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
