#ifndef BARROW_CLIENT_CLI_SYNC_LEDGER_H_
#define BARROW_CLIENT_CLI_SYNC_LEDGER_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"
#include "barrow/v1/sync.pb.h"

namespace barrow {

// Compares what a collection knows of a folder with what one run finds there.
// It reads no file and makes no call.
//
// A file is gone unless it is declared to be kept, unchanged or read. If two
// files give one id, the later path has it, as in a load. So declare the files
// that are not read first, and then read the others from the last to the first.
class Ledger {
 public:
  enum class Action : uint8_t {
    kNothing,
    kStore,
    // The record is the same, but its file has another path or time.
    kMoveOrigin,
    // A later file has the id.
    kYield,
  };

  struct Verdict {
    Action action = Action::kNothing;
    // The file, perhaps the same one, that also has the id; else empty.
    absl::string_view also_in;
  };

  // The lists are in order.
  struct Outcome {
    std::vector<std::string> added;
    std::vector<std::string> changed;
    std::vector<std::string> deleted;
    int64_t unchanged = 0;
    // Ids that left the folder, but whose records are no longer a sync's.
    std::vector<std::string> released;
    std::vector<std::string> gone_paths;
  };

  Ledger() = default;
  // Its entries point to each other.
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;

  // Takes each reply of ListSynced, before any other call.
  void Learn(const v1::ListSyncedResponse& reply);

  const std::string& folder() const { return folder_; }
  uint64_t revision() const { return revision_; }
  bool HasRecords() const { return !entries_.empty(); }
  // Whether the collection had records from `path` when the run began.
  bool HadRecordsFrom(const std::string& path) const;

  // Leaves the records of files as they are.
  void Keep(const std::string& path);
  void KeepIf(absl::FunctionRef<bool(const std::string&)> wanted);
  // Declares a file unchanged, if the collection has all that it gave under
  // this stamp. Otherwise returns false: it has to be read.
  bool PassIfUnchanged(const std::string& path, uint64_t stamp);

  // Takes a record of the file that is being read.
  Verdict Offer(const v1::Origin& origin);
  // Returns the sum of the digests that the file gave.
  uint64_t FinishReading(const std::string& path);
  void Refused(const std::string& id);

  Outcome Conclude() const;

 private:
  enum class Standing : uint8_t { kGone, kKept, kUnchanged, kRead };

  struct File {
    Standing standing = Standing::kGone;
    // Unset until a run has read it to its end.
    std::optional<uint64_t> stamp;
    uint64_t remembered_sum = 0;
    uint64_t stored_sum = 0;
    uint64_t offered_sum = 0;
    bool had_records = false;
  };
  using Files = std::map<std::string, File>;

  struct Entry {
    Files::const_iterator file;
    std::string modified;
    uint64_t digest = 0;
    // Unset if the record is new.
    std::optional<uint64_t> stored_digest;
    bool replaced = false;
    bool offered = false;
    bool refused = false;
  };

  static bool IsHeld(const Entry& entry);

  std::string folder_;
  uint64_t revision_ = 0;
  Files files_;
  absl::flat_hash_map<std::string, Entry> entries_;  // By id.
};

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SYNC_LEDGER_H_
