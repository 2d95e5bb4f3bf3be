#ifndef BARROW_SERVER_COLLECTIONS_RESTORE_H_
#define BARROW_SERVER_COLLECTIONS_RESTORE_H_

#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "barrow/v1/admin_service.pb.h"
#include "server/collections/catalog.h"
#include "server/store/backup.h"

namespace barrow {

// Restores a backup that arrives in pieces. Its collections appear all at once,
// after all of it has been verified. Not thread-safe.
class Restoration {
 public:
  // Fails if the catalog has any collection.
  static absl::StatusOr<std::unique_ptr<Restoration>> Begin(Catalog& catalog);
  ~Restoration();

  absl::Status Feed(absl::string_view bytes);
  absl::StatusOr<v1::RestoreResponse> Finish();

 private:
  explicit Restoration(Catalog& catalog)
      : catalog_(catalog), folder_(catalog.resources().folder) {}

  absl::Status Take(const stored::BackupFrame& frame);
  absl::Status BeginCollection(const std::string& name);
  absl::Status EndCollection();

  Catalog& catalog_;
  DataFolder& folder_;
  BackupReader reader_;
  v1::RestoreResponse response_;
  // The collection that is arriving, if there is one.
  std::string name_;
  std::unique_ptr<CollectionStore> store_;
  // The subfolders of those that are whole, by name. Not yet published.
  std::map<std::string, std::string> paths_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_RESTORE_H_
