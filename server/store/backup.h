#ifndef BARROW_SERVER_STORE_BACKUP_H_
#define BARROW_SERVER_STORE_BACKUP_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/store/data_folder.h"
#include "server/store/database.h"
#include "server/store/stored.pb.h"

// docs/storage.md has the format of a backup.

namespace barrow {

class BackupWriter {
 public:
  using Sink = std::function<absl::Status(absl::string_view)>;
  explicit BackupWriter(Sink sink);

  // `head`, if it is given, takes the place of the view's.
  absl::Status AddCollection(const std::string& name,
                             const Database::View& view,
                             const stored::Head* head = nullptr);
  // For a collection that is not in one store: its name, then its frames.
  absl::Status BeginCollection(const std::string& name);
  absl::Status Emit(const stored::BackupFrame& frame);
  // Records that a collection is left out. AddCollection() may just have failed
  // on it.
  absl::Status Skip(const v1::SkippedCollection& skipped);
  absl::Status Finish(const AliasMap& aliases = {});

 private:
  const Sink sink_;
  std::string pending_;
  uint32_t checksum_ = 0;
};

class BackupReader {
 public:
  void Feed(absl::string_view bytes);
  // The next verified frame, or nothing until more is fed.
  absl::StatusOr<std::optional<stored::BackupFrame>> Next();
  // Fails unless all that was fed is one whole backup.
  absl::Status Finish() const;

 private:
  absl::Status ReadHeader();

  std::string buffer_;
  bool started_ = false;
  bool ended_ = false;
  uint32_t checksum_ = 0;
};

}  // namespace barrow

#endif  // BARROW_SERVER_STORE_BACKUP_H_
