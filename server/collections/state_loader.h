#ifndef BARROW_SERVER_COLLECTIONS_STATE_LOADER_H_
#define BARROW_SERVER_COLLECTIONS_STATE_LOADER_H_

#include <cstddef>
#include <optional>

#include "absl/status/statusor.h"
#include "base/job.h"
#include "server/collections/state.h"
#include "server/store/image_files.h"

namespace barrow {

struct LoadedState {
  State state;
  // What it was loaded from: the checkpoint, if the store has one, and the
  // number of documents that have changed since.
  std::optional<stored::Checkpoint> checkpoint;
  size_t changed_documents;
};

// Opens a collection. It maps the checkpoint's files, and reads from the
// database only the bags that they lack: those of small segments, those written
// since, and those of any file that is missing or damaged. It analyses and
// learns nothing.
absl::StatusOr<LoadedState> LoadState(const StoreReader& store,
                                      ImageFiles& files, Job& job);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_STATE_LOADER_H_
