#ifndef BARROW_SERVER_STORE_DATABASE_H_
#define BARROW_SERVER_STORE_DATABASE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <shared_mutex>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "rocksdb/db.h"
#include "server/store/options.h"

namespace barrow {

class Database;

// What the databases of one data folder share. It must outlive them.
// Thread-safe.
class DatabaseGroup {
 public:
  explicit DatabaseGroup(rocksdb::Env* env) : options_(SharedOptions(env)) {}

  const rocksdb::Options& options() const { return options_; }

 private:
  friend class Database;

  // Notes the size of a database's memtable. If all of them pass their budget,
  // flushes the largest. RocksDB's own manager would flush whichever is written
  // to next, however little it holds, and so at every write.
  void NoteMemtable(Database& database, uint64_t bytes);
  void Leave(Database& database);

  const rocksdb::Options options_;
  std::mutex mutex_;  // Guards the rest.
  std::map<Database*, uint64_t> memtable_bytes_;
};

// A RocksDB that can be reopened under its readers. Thread-safe.
class Database : public std::enable_shared_from_this<Database> {
 public:
  // The data at one moment. If Reopen() finds other data than the view's, its
  // reads fail with UNAVAILABLE from then on.
  class View {
   public:
    ~View();
    bool lost() const;

    absl::StatusOr<std::optional<std::string>> Get(absl::string_view key) const;
    // Visits the keys that start with `prefix`, from `from` on, while `visit`
    // returns true. It must not wait for a client, or use a view.
    absl::Status Scan(absl::string_view prefix, absl::string_view from,
                      absl::FunctionRef<absl::StatusOr<bool>(absl::string_view,
                                                             absl::string_view)>
                          visit) const;

   private:
    friend class Database;
    absl::StatusOr<rocksdb::ReadOptions> OptionsLocked() const;

    std::shared_ptr<Database> database_;
    rocksdb::SequenceNumber sequence_ = 0;
    // These two are guarded by the database's mutex_.
    const rocksdb::Snapshot* snapshot_ = nullptr;
    bool lost_ = false;
  };

  // Judges a log that has a hole. It gets the data before the hole, for reading
  // only, and returns OK if all the rest may be dropped.
  using TornLogCheck = std::function<absl::Status(rocksdb::DB& before_hole)>;

  static absl::StatusOr<std::shared_ptr<Database>> Create(
      DatabaseGroup& group, const std::string& path, TornLogCheck check);
  // A database that was closed cleanly is opened for reading only, until the
  // first change: opening for writes takes five syncs. It also stays so if the
  // disk will not take writes.
  static absl::StatusOr<std::shared_ptr<Database>> Open(DatabaseGroup& group,
                                                        const std::string& path,
                                                        TornLogCheck check);
  ~Database();

  std::shared_ptr<const View> NewView();
  // Random, and fixed when the database is made.
  std::string identity() const;

  // No write is left unsynced in the log, so only the last can be torn.
  enum Durability : uint8_t { kSynced, kOnFlush };
  absl::Status Write(rocksdb::WriteBatch& batch, Durability durability);
  absl::Status Flush();
  absl::Status VerifyChecksums();

  struct Usage {
    uint64_t entries = 0;  // Old versions and tombstones too.
    uint64_t bytes = 0;
    uint64_t bytes_in_range = 0;
  };
  // Flushes, and measures the tables and their keys in [begin, end).
  absl::StatusOr<Usage> Measure(absl::string_view begin, absl::string_view end);
  // Rewrites all tables without what is deleted, unless a view still needs it.
  absl::Status Compact();

  // RocksDB refuses all writes after one has failed, until it is reopened.
  absl::Status Reopen();
  // False only after a failure.
  bool writable() const { return writable_; }

  // Runs `action` once the database has closed, which then keeps nothing.
  void DiscardOnClose(std::function<void()> action) {
    discard_ = std::move(action);
  }

 private:
  friend class DatabaseGroup;

  Database(DatabaseGroup& group, std::string path, TornLogCheck check)
      : group_(group),
        path_(std::move(path)),
        check_torn_log_(std::move(check)) {}

  absl::Status OpenLocked(const rocksdb::Options& options);
  absl::Status OpenExistingLocked();
  absl::Status OpenReadOnlyLocked(const rocksdb::Options& options);
  absl::Status OpenPastTornWriteLocked(rocksdb::Options options);
  absl::Status ReopenLocked();
  void RetireLogsLocked();
  void StartFlush();
  absl::Status Change(absl::FunctionRef<rocksdb::Status()> action);

  DatabaseGroup& group_;
  const std::string path_;
  const TornLogCheck check_torn_log_;
  std::function<void()> discard_;
  std::atomic<bool> writable_ = false;
  std::atomic<bool> awaits_first_change_ = false;

  mutable std::shared_mutex mutex_;  // Exclusive only to reopen.
  std::unique_ptr<rocksdb::DB> db_;
  absl::Status open_status_;  // Of opening for writes.
  std::mutex views_mutex_;
  std::set<View*> views_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_DATABASE_H_
