#include "base/cache.h"

#include <future>
#include <system_error>

#include "base/contain.h"
#include "gmock/gmock.h"
#include "tests/support/support.h"

namespace barrow {
namespace {

struct Blob {
  size_t bytes() const { return size; }
  size_t size;
};

// A budget of 400 bytes, of which values may take 300.
class CacheTest : public testing::Test {
 protected:
  absl::StatusOr<std::shared_ptr<const Blob>> Get(const std::string& name,
                                                  size_t size) {
    return runner_.job.Cached<Blob>(*owner_, name, size,
                                    [&]() -> absl::StatusOr<Blob> {
                                      built_ += name;
                                      return Blob{size};
                                    });
  }

  Runner runner_{{.threads = 1, .max_scratch_bytes = 400}};
  std::unique_ptr<CacheOwner> owner_ = std::make_unique<CacheOwner>();
  std::string built_;
};

TEST_F(CacheTest, TheLeastRecentlyUsedMakesWay) {
  for (const char* name : {"a", "b", "c", "a", "d", "a", "c", "b"})
    ASSERT_OK(Get(name, 100).status());
  EXPECT_EQ(built_, "abcdb");
  EXPECT_EQ(runner_.job.cache().bytes(), 300);
}

TEST_F(CacheTest, ScratchMemoryEvictsValues) {
  ASSERT_OK(Get("a", 300).status());
  ASSERT_OK(runner_.job.Reserve(400).status());
  EXPECT_EQ(runner_.job.cache().bytes(), 0);
}

TEST_F(CacheTest, AValueInUseStaysCharged) {
  const auto held = Get("a", 300);
  EXPECT_TRUE(absl::IsResourceExhausted(runner_.job.Reserve(101).status()));
  EXPECT_TRUE(absl::IsResourceExhausted(Get("b", 1).status()));
}

TEST_F(CacheTest, AValueThatCannotFitIsNotBuiltAndEvictsNothing) {
  ASSERT_OK(Get("a", 100).status());
  EXPECT_TRUE(absl::IsResourceExhausted(Get("b", 301).status()));
  EXPECT_EQ(built_, "a");
  EXPECT_EQ(runner_.job.cache().bytes(), 100);
}

TEST_F(CacheTest, ValuesGoWithTheirOwner) {
  ASSERT_OK(Get("a", 100).status());
  owner_.reset();
  EXPECT_EQ(runner_.job.cache().bytes(), 0);
}

TEST_F(CacheTest, AFailedBuildIsTriedAgain) {
  const auto fail = []() -> absl::StatusOr<Blob> {
    return absl::CancelledError("left");
  };
  EXPECT_FALSE(runner_.job.Cached<Blob>(*owner_, "a", 1, fail).ok());
  EXPECT_EQ(Get("a", 7).value()->size, 7);
}

TEST_F(CacheTest, OtherJobsRunDuringABuildAndOneThatNeedsItWaits) {
  std::future<absl::Status> unrelated;
  std::future<size_t> waiter;
  const auto build = [&]() -> absl::StatusOr<Blob> {
    waiter = std::async(std::launch::async, [&] {
      Job job(runner_.runtime);
      job.Start().IgnoreError();
      const auto again = []() -> absl::StatusOr<Blob> { return Blob{2}; };
      return job.Cached<Blob>(*owner_, "a", 2, again).value()->size;
    });
    unrelated = std::async(std::launch::async,
                           [&] { return Job(runner_.runtime).Start(); });
    // There is one slot, so this ends only if the build and the waiter yield
    // it.
    while (unrelated.wait_for(std::chrono::milliseconds(1)) !=
           std::future_status::ready)
      RETURN_IF_ERROR(runner_.job.Check());
    return Blob{1};
  };
  ASSERT_OK(runner_.job.Cached<Blob>(*owner_, "a", 1, build).status());
  ASSERT_OK(runner_.job.WhileIdle([&] {
    EXPECT_EQ(waiter.get(), 1);
    return unrelated.get();
  }));
}

TEST(ContainTest, RunningOutOnAHelperFailsOnlyItsLoop) {
  Runner runner({.threads = 3});
  const absl::Status memory = runner.job.ParallelFor(
      100, 1, [](size_t, size_t) -> absl::Status { throw std::bad_alloc(); });
  EXPECT_THAT(std::string(memory.message()),
              testing::HasSubstr("out of memory"));
  const absl::Status threads =
      runner.job.ParallelFor(100, 1, [](size_t, size_t) -> absl::Status {
        throw std::system_error(
            std::make_error_code(std::errc::resource_unavailable_try_again));
      });
  EXPECT_TRUE(absl::IsResourceExhausted(threads));
  ASSERT_OK(runner.job.ParallelFor(
      100, 1, [](size_t, size_t) { return absl::OkStatus(); }));
}

}  // namespace
}  // namespace barrow
