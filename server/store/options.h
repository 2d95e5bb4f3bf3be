#ifndef BARROW_SERVER_STORE_OPTIONS_H_
#define BARROW_SERVER_STORE_OPTIONS_H_

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "rocksdb/options.h"
#include "rocksdb/status.h"

// How Barrow sets up RocksDB, and reads its errors.

namespace barrow {

// The most files that one database keeps open.
inline constexpr int kFilesPerDatabase = 40;

// Options that lose nothing and bound memory and files, with one block cache
// for every database that is opened with a copy.
rocksdb::Options SharedOptions(rocksdb::Env* env);

absl::Status FromRocks(const rocksdb::Status& status);

inline rocksdb::Slice SliceOf(absl::string_view text) {
  return {text.data(), text.size()};
}

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_OPTIONS_H_
