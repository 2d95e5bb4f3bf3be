#ifndef BARROW_SERVER_COLLECTIONS_WORK_QUEUE_H_
#define BARROW_SERVER_COLLECTIONS_WORK_QUEUE_H_

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>

#include "absl/status/status.h"

namespace barrow {

class Collection;

// A thread that does one kind of work for each collection that asks for it. A
// collection stays open while it waits. Thread-safe.
class WorkQueue {
 public:
  using Work = std::function<absl::Status(Collection&)>;

  // `work` reports its own errors. `tick`, if given, runs about once a second.
  // Throws std::system_error if the thread cannot be started.
  explicit WorkQueue(Work work, std::function<void()> tick = nullptr);
  // Does the work that is still waiting.
  ~WorkQueue();

  // Has no effect if the collection is already waiting.
  void Add(std::shared_ptr<Collection> collection);

 private:
  void Run();

  const Work work_;
  const std::function<void()> tick_;
  std::mutex mutex_;  // Guards these two.
  std::deque<std::shared_ptr<Collection>> waiting_;
  bool stopping_ = false;
  std::condition_variable wake_;
  std::thread thread_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_WORK_QUEUE_H_
