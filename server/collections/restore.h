#ifndef BARROW_SERVER_COLLECTIONS_RESTORE_H_
#define BARROW_SERVER_COLLECTIONS_RESTORE_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/collections/catalog.h"
#include "server/store/backup.h"

namespace barrow {

// Restores a backup that arrives in pieces. No collection appears until all of
// it has been verified. Not thread-safe.
class Restoration {
 public:
  // Fails if the catalog has any collection.
  static absl::StatusOr<std::unique_ptr<Restoration>> Begin(Catalog& catalog);
  ~Restoration();

  absl::Status Feed(absl::string_view bytes);
  // Returns the names of the collections.
  absl::StatusOr<std::vector<std::string>> Finish();

 private:
  struct Staged {
    std::string name;
    std::string path;
  };

  explicit Restoration(Catalog& catalog)
      : catalog_(catalog), folder_(catalog.resources().folder) {}
  absl::Status Take(const stored::BackupFrame& frame);

  Catalog& catalog_;
  DataFolder& folder_;
  BackupReader reader_;
  std::vector<Staged> staged_;
  std::shared_ptr<Database> open_;  // That of the last of `staged_`.
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_RESTORE_H_
