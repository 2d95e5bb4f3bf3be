#ifndef BARROW_SERVER_COLLECTIONS_NAME_GATE_H_
#define BARROW_SERVER_COLLECTIONS_NAME_GATE_H_

#include <condition_variable>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"

namespace barrow {

// A readers-writer lock for each name, whose waits can be cancelled. One who
// waits to have a name alone keeps newcomers out, so a steady stream of them
// cannot starve it. Thread-safe. It must not be waited for within a Job.
class NameGate {
 public:
  // Lets go of the name when it is destroyed.
  class Pass {
   public:
    Pass(NameGate& gate, std::string name, bool alone);
    Pass(const Pass&) = delete;
    Pass& operator=(const Pass&) = delete;
    ~Pass();

   private:
    friend class NameGate;

    NameGate& gate_;
    const std::string name_;
    const bool alone_;
    bool entered_ = false;
    std::shared_ptr<void> beyond_;
  };
  using Cancelled = std::function<bool()>;

  // In a cluster, a pass also holds what `take` returns: the same lock, among
  // all nodes. Call it before any use.
  using TakeBeyond = std::function<absl::StatusOr<std::shared_ptr<void>>(
      const std::string& name, bool alone, const Cancelled& cancelled)>;
  void Extend(TakeBeyond take) { take_beyond_ = std::move(take); }

  absl::StatusOr<std::unique_ptr<Pass>> Share(const std::string& name,
                                              const Cancelled& cancelled);
  absl::StatusOr<std::unique_ptr<Pass>> HoldAlone(const std::string& name,
                                                  const Cancelled& cancelled);

 private:
  struct Use {
    int sharers = 0;
    bool claimed = false;  // By one who has it alone, or waits for the sharers.
  };

  absl::StatusOr<std::unique_ptr<Pass>> Enter(const std::string& name,
                                              bool alone,
                                              const Cancelled& cancelled);
  absl::Status Await(std::unique_lock<std::mutex>& lock,
                     absl::FunctionRef<bool()> ready,
                     const Cancelled& cancelled);

  TakeBeyond take_beyond_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::map<std::string, Use> uses_;  // Guarded by mutex_. Only names in use.
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_NAME_GATE_H_
