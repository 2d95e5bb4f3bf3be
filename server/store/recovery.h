#ifndef BARROW_SERVER_STORE_RECOVERY_H_
#define BARROW_SERVER_STORE_RECOVERY_H_

#include <atomic>
#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "rocksdb/db.h"

// Tells a power cut from damage.
//
// A cut may leave any part of the last write in RocksDB's log unwritten. That
// write was never acknowledged, and is dropped. The same hole in an
// acknowledged write is damage, and must be reported. The log alone does not
// say which it is, so the number of the last acknowledged write is kept twice:
//
// - in the file `acknowledged`, which is written after each commit but synced
//   only now and then, so it may lag and cannot run ahead; and
// - as a receipt inside the next write's log record. A receipt is plain text,
//   so it can be found past a hole, where RocksDB has stopped reading.

namespace barrow {

// The file `acknowledged` of one database. Thread-safe.
class Watermark {
 public:
  // A watermark whose file cannot be opened records nothing.
  explicit Watermark(const std::string& folder);
  Watermark(const Watermark&) = delete;
  Watermark& operator=(const Watermark&) = delete;
  ~Watermark();

  void Record(uint64_t sequence);
  // Syncs the file, if it has changed since the last time.
  void Sync();
  // 0 if the file is missing, or torn itself.
  uint64_t Read() const;

 private:
  const int descriptor_;
  std::atomic<bool> dirty_ = false;
};

// Says, for the log only, that the write `sequence` was acknowledged. The
// database's identity keeps users' text from passing for a receipt.
std::string Receipt(const std::string& identity, uint64_t sequence);

// The highest receipt in the logs of the database at `folder`; 0 if none.
absl::StatusOr<uint64_t> LastReceipt(rocksdb::Env& env,
                                     const std::string& folder,
                                     const std::string& identity);

// Fails with DATA_LOSS if the data ends before the last acknowledged write.
absl::Status CheckNothingLost(uint64_t found, uint64_t acknowledged);

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_RECOVERY_H_
