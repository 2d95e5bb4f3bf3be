#ifndef BARROW_SERVER_COLLECTIONS_COPIER_H_
#define BARROW_SERVER_COLLECTIONS_COPIER_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "barrow/v1/admin_service.pb.h"
#include "base/job.h"
#include "server/collections/collection.h"
#include "server/collections/record_encoding.h"

namespace barrow {

// Brings a copy up to date with its source, while both take reads and writes.
// Only one may work on a copy at a time. Not thread-safe.
class Copier {
 public:
  // Gets the totals now and then. It may take their refusals away.
  using Report = std::function<absl::Status(v1::CopyResponse&)>;

  // `target` must be a copy of `source`.
  Copier(const Collection& source, Collection& target, Job::Options options,
         Report report);

  // Copies what the source holds now. The first call compares every record.
  // Later ones look only at what was written since, if the journal still tells.
  absl::Status CatchUp();

  // Over all calls.
  v1::CopyResponse& totals() { return totals_; }

 private:
  // A record that the source has written or deleted since it was last copied.
  struct Change {
    std::string id;
    std::optional<uint64_t> digest;  // Unset if it was deleted.
    std::optional<uint64_t> copied_digest;
    std::optional<v1::Origin> origin;
  };

  absl::StatusOr<std::optional<std::vector<std::string>>> IdsWrittenSince(
      const stored::Head& earlier) const;
  absl::Status CompareSome(const std::vector<std::string>& ids);
  absl::Status CompareAll();
  absl::Status CompareAllHere();
  absl::Status CompareAllOfShards();
  absl::Status CompareNext(v1::Record record);
  absl::Status Compare(const std::string& id, std::optional<v1::Record> record);
  absl::Status Flush();
  absl::Status StoreRecords();
  absl::Status EraseRecords();
  static absl::Status BorrowForAdmits(Collection::Writer& writer,
                                      const std::vector<Change>& changes);
  // Whether the change is to be made. If not, counts it.
  absl::StatusOr<bool> Admits(const State& target, const Change& change);
  void NoteStored(const Change& change, stored::Mutation& mutation);
  void Refuse(const std::string& id, const absl::Status& status);
  absl::Status CopySyncedFiles();
  absl::Status RecordLineage(bool complete);
  absl::Status Commit(Collection::Writer& writer, stored::Mutation mutation);

  const Collection& source_;
  Collection& target_;
  const Job::Options options_;
  const Report report_;
  v1::CopyResponse totals_;
  // The source's, when a call last copied all of it.
  std::optional<stored::Head> copied_head_;

  // The rest is for the call that is running.
  std::shared_ptr<const State> now_;  // The source's.
  std::vector<Change> erasures_;
  std::vector<Change> writes_;
  Records records_;  // One for each of `writes_`.
  size_t pending_bytes_ = 0;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_COPIER_H_
