#include "server/store/options.h"

#include <cerrno>
#include <cstdarg>
#include <cstdio>
#include <memory>
#include <string>
#include <system_error>

#include "absl/strings/match.h"
#include "base/status.h"
#include "rocksdb/cache.h"
#include "rocksdb/env.h"
#include "rocksdb/filter_policy.h"
#include "rocksdb/table.h"
#include "server/log.h"

namespace barrow {
namespace {

// Logs, the manifest, the lock and the folder itself.
constexpr int kFilesBesideTables = 8;
constexpr size_t kMemtableBytes = size_t{32} << 20;
// What an idle database holds at least. The default is a mebibyte.
constexpr size_t kArenaBlockBytes = size_t{32} << 10;
// Large tables, so that few files hold a large collection.
constexpr size_t kTableBytes = size_t{256} << 20;
constexpr size_t kBlockCacheBytes = size_t{32} << 20;
constexpr int kBlockCacheShardBits = 2;
constexpr double kBloomBitsPerKey = 10;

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

// RocksDB keeps only the text of most values of errno.
bool Mentions(const std::string& message, int error) {
  return absl::EndsWith(message, std::generic_category().message(error));
}

}  // namespace

rocksdb::Options SharedOptions(rocksdb::Env* env) {
  rocksdb::Options options;
  options.env = env;
  options.info_log = std::make_shared<ErrorLogger>();
  // The default stops at a damaged log record and opens without what follows.
  options.wal_recovery_mode =
      rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  // A power cut can tear an append to the manifest, which RocksDB then refuses.
  // With no room to append, it writes each manifest whole and renames it in.
  options.max_manifest_file_size = 1;
  // RocksDB 7.8 forgets in a new manifest which logs it has deleted, and can
  // then refuse a sound database for a "missing WAL". The watermark and the
  // journal show a log that is really missing.
  options.track_and_verify_wals_in_manifest = false;
  options.max_open_files = kFilesPerDatabase - kFilesBesideTables;
  options.table_cache_numshardbits = 0;
  options.max_file_opening_threads = 1;
  options.allow_fallocate = false;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_bgerror_resume_count = 0;
  options.compression = rocksdb::kLZ4Compression;
  options.level_compaction_dynamic_level_bytes = true;
  options.target_file_size_base = kTableBytes;
  options.write_buffer_size = kMemtableBytes;
  options.arena_block_size = kArenaBlockBytes;
  rocksdb::BlockBasedTableOptions table;
  table.block_cache =
      rocksdb::NewLRUCache(kBlockCacheBytes, kBlockCacheShardBits);
  // A seek then skips the blocks, often large, that begin past what it wants.
  table.index_type = rocksdb::BlockBasedTableOptions::kBinarySearchWithFirstKey;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(kBloomBitsPerKey));
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  const std::string message = status.ToString();
  if (status.IsNoSpace() || Mentions(message, EDQUOT))
    return Exhausted("the disk is full; writes resume when there is room (%s)",
                     message);
  // RocksDB reports some of these as corruption, though the data is sound.
  if (Mentions(message, EFBIG))
    return Exhausted("a file has reached the limit on file size (%s)", message);
  if (Mentions(message, EMFILE) || Mentions(message, ENFILE))
    return WorthRetrying(
        Exhausted("the server has too many open files (%s)", message));
  if (Mentions(message, ENOMEM) || status.IsMemoryLimit())
    return Exhausted("the server is out of memory (%s)", message);
  if (status.IsCorruption() || status.IsPathNotFound() || status.IsNotFound() ||
      status.IsInvalidArgument() || status.IsNotSupported()) {
    return Damaged("stored data is damaged; restore it from a backup (%s)",
                   message);
  }
  return Error(absl::StatusCode::kUnavailable, "the disk failed (%s)", message);
}

}  // namespace barrow
