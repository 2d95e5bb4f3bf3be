#ifndef BARROW_SERVER_COLLECTIONS_LOG_H_
#define BARROW_SERVER_COLLECTIONS_LOG_H_

#include <functional>
#include <memory>

#include "absl/status/status.h"
#include "server/store/collection_store.h"
#include "server/store/stored.pb.h"

namespace barrow {

// Where one collection's mutations are ordered and made durable. Every change
// to a collection passes through it, and the same mutations, applied in the
// same order to an empty store, give the same collection.
class MutationLog {
 public:
  virtual ~MutationLog() = default;

  // Appends the mutation that follows `before`. On success it is durable, and
  // its effects are in the collection's store. One thread calls at a time.
  virtual absl::Status Append(const stored::Head& before,
                              const stored::Mutation& mutation) = 0;
};

// The log of one machine is the store's own: the synced batch of a mutation's
// effects. The mutation itself is not kept.
class LocalLog : public MutationLog {
 public:
  explicit LocalLog(CollectionStore& store) : store_(store) {}

  absl::Status Append(const stored::Head& before,
                      const stored::Mutation& mutation) override {
    return store_.Commit(before, mutation);
  }

 private:
  CollectionStore& store_;
};

// Opens the log of a store, which outlives it.
using OpenLog = std::function<std::unique_ptr<MutationLog>(CollectionStore&)>;

inline std::unique_ptr<MutationLog> OpenLocalLog(CollectionStore& store) {
  return std::make_unique<LocalLog>(store);
}

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_LOG_H_
