#ifndef BARROW_SERVER_STORE_DATABASE_H_
#define BARROW_SERVER_STORE_DATABASE_H_

#include <cstdint>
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

namespace barrow {

absl::Status FromRocks(const rocksdb::Status& status);

// Options that lose nothing and bound memory and files, with one block cache
// and one memtable budget for every database that is opened with a copy.
rocksdb::Options SharedOptions(rocksdb::Env* env);
inline constexpr int kFilesPerDatabase = 40;

// A RocksDB that can be reopened under its readers. Thread-safe.
class Database : public std::enable_shared_from_this<Database> {
 public:
  // The data at one moment. After Reopen() it is stale, and reads the newest.
  class View {
   public:
    ~View();
    bool stale() const;

    absl::StatusOr<std::optional<std::string>> Get(absl::string_view key) const;
    // Visits the keys that start with `prefix`, from `from` on, while `visit`
    // returns true. It must not wait for a client.
    absl::Status Scan(absl::string_view prefix, absl::string_view from,
                      absl::FunctionRef<absl::StatusOr<bool>(absl::string_view,
                                                             absl::string_view)>
                          visit) const;

   private:
    friend class Database;
    absl::StatusOr<rocksdb::ReadOptions> OptionsLocked() const;

    std::shared_ptr<Database> database_;
    const rocksdb::Snapshot* snapshot_ = nullptr;
    uint64_t epoch_ = 0;
  };

  // If the disk will not take writes, opens for reading only.
  static absl::StatusOr<std::shared_ptr<Database>> Open(
      const rocksdb::Options& options, const std::string& path, bool create);
  ~Database();

  std::shared_ptr<const View> NewView();

  enum Durability : uint8_t { kSynced, kOnFlush };
  absl::Status Write(rocksdb::WriteBatch& batch, Durability durability);
  absl::Status Flush();
  absl::Status VerifyChecksums();

  // RocksDB refuses all writes after one has failed, until it is reopened.
  absl::Status Reopen();
  bool writable() const { return writable_; }

  // Runs `action` once the database has closed, which then keeps nothing.
  void DiscardOnClose(std::function<void()> action) {
    discard_ = std::move(action);
  }

 private:
  Database(rocksdb::Options options, std::string path)
      : options_(std::move(options)), path_(std::move(path)) {}
  absl::Status OpenLocked(bool create);
  void RetireLogs();
  absl::Status Use(absl::FunctionRef<rocksdb::Status()> action);

  const rocksdb::Options options_;
  const std::string path_;
  std::function<void()> discard_;
  std::atomic<bool> writable_ = false;

  mutable std::shared_mutex mutex_;  // Exclusive only to reopen.
  std::unique_ptr<rocksdb::DB> db_;
  absl::Status open_status_;
  uint64_t epoch_ = 0;
  std::mutex snapshots_mutex_;
  std::set<const rocksdb::Snapshot*> snapshots_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_DATABASE_H_
