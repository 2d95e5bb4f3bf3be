#include <atomic>
#include <future>
#include <thread>

#include "tests/support/support.h"

namespace barrow {
namespace {

TEST(PoolTest, NestedLoopsOfManyJobsCoverEverythingWithinTheThreadBound) {
  Runtime runtime({.threads = 3});
  std::atomic<int> computing = 0, visits = 0;
  std::vector<std::jthread> callers(8);
  for (std::jthread& caller : callers) {
    caller = std::jthread([&] {
      Job job(runtime);
      ASSERT_OK(job.Start());
      ASSERT_OK(job.ParallelFor(20, 1, [&](size_t, size_t) {
        return job.ParallelFor(50, 7, [&](size_t begin, size_t end) {
          EXPECT_LE(++computing, 3);
          std::this_thread::sleep_for(std::chrono::microseconds(200));
          visits += static_cast<int>(end - begin);
          --computing;
          return absl::OkStatus();
        });
      }));
    });
  }
  callers.clear();
  EXPECT_EQ(visits, 8 * 20 * 50);
}

TEST(PoolTest, AShortJobRunsWhileALongOneHoldsTheOnlyThread) {
  Runner runner({.threads = 1});
  auto other = std::async(std::launch::async,
                          [&] { return Job(runner.runtime).Start(); });
  while (other.wait_for(std::chrono::milliseconds(1)) !=
         std::future_status::ready)
    ASSERT_OK(runner.job.Check());
  ASSERT_OK(other.get());
}

TEST(PoolTest, RefusesPastItsLimits) {
  Runner runner({.threads = 1, .max_waiting = 0, .max_scratch_bytes = 100});
  EXPECT_TRUE(absl::IsResourceExhausted(Job(runner.runtime).Start()));
  EXPECT_TRUE(absl::IsDeadlineExceeded(
      Job(runner.runtime, {Job::Kind::kWrite, Clock::now()}).Start()));
  EXPECT_FALSE(runner.job.Reserve(101).ok());
  const auto held = runner.job.Reserve(100);
  EXPECT_TRUE(held.ok());
  EXPECT_FALSE(runner.job.Reserve(1).ok());
}

}  // namespace
}  // namespace barrow
