#ifndef BARROW_BASE_RUNTIME_H_
#define BARROW_BASE_RUNTIME_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "base/cache.h"
#include "base/memory_budget.h"
#include "base/thread_pool.h"

namespace barrow {

// What all jobs of a process share: threads, memory and the cache. Every Job
// must end before it is destroyed. Thread-safe.
class Runtime {
 public:
  struct Options {
    int threads = 1;
    // Requests that may be under way beyond one for each thread.
    int64_t max_waiting = 256;
    int64_t max_scratch_bytes = int64_t{4} << 30;
    int64_t max_solve_cells = int64_t{1} << 28;
  };

  // Throws std::system_error if a thread cannot be started.
  explicit Runtime(const Options& options)
      : options_(options),
        budget_(options.max_scratch_bytes),
        cache_(std::make_shared<Cache>(budget_)),
        pool_(options.threads) {}

  const Options& options() const { return options_; }
  ThreadPool& pool() { return pool_; }
  Cache& cache() { return *cache_; }
  // Memory that running jobs have reserved, which leaves out the cache's.
  int64_t scratch_bytes() const { return budget_.used() - cache_->bytes(); }
  // Requests that run or wait.
  std::atomic<int64_t>& requests() { return requests_; }

 private:
  const Options options_;
  MemoryBudget budget_;
  const std::shared_ptr<Cache> cache_;
  ThreadPool pool_;
  std::atomic<int64_t> requests_ = 0;
};

}  // namespace barrow

#endif  // BARROW_BASE_RUNTIME_H_
