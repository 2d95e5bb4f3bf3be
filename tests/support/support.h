#ifndef BARROW_TESTS_SUPPORT_SUPPORT_H_
#define BARROW_TESTS_SUPPORT_SUPPORT_H_

#include <string>
#include <vector>

#include "base/job.h"
#include "gtest/gtest.h"
#include "index/measure.h"
#include "index/random.h"
#include "tests/support/status.h"

namespace barrow {

// A started job on a pool of its own.
struct Runner {
  explicit Runner(Runtime::Options options = {.threads = 2})
      : runtime(options), job(runtime) {
    job.Start().IgnoreError();
  }
  Runtime runtime;
  Job job;
};

// Runs a test once on each instruction set.
class OnEveryTarget : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override;
  void TearDown() override;
};

Measure Cloud(const std::vector<std::vector<float>>& points,
              std::vector<double> weights = {});
Measure RandomCloud(Random& random, int size, int dimension);

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_SUPPORT_H_
