#ifndef BARROW_TESTS_SUPPORT_SUPPORT_H_
#define BARROW_TESTS_SUPPORT_SUPPORT_H_

#include <memory>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "index/random.h"
#include "index/scoring/estimators/registry.h"
#include "index/segment/snapshot.h"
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

enum class Shape : uint8_t {
  kRandom,
  kClustered,
  kDuplicated,
  kTied,
  kTiny,
  kHuge,
  kFarFromOrigin,
  kSkewed,
  kOutlier,
  kCount
};

// A collection with several segments, deletions, and terms that are newer than
// its generation.
class World {
 public:
  World(Shape shape, bool free, uint64_t seed, int documents = 70);

  const Snapshot& snapshot() const { return *snapshot_; }
  // It may have a term from outside the vocabulary.
  Measure RandomQuery();
  // A typical distance between two points.
  double scale() const;

 private:
  std::vector<float> RandomPoint();
  Measure RandomBag();

  const Shape shape_;
  const bool free_;
  Random random_;
  const int dimension_;
  std::vector<std::vector<float>> points_;
  std::unique_ptr<Snapshot> snapshot_;
};

// Compares one pair with the named estimator.
double Estimate(const std::string& name, const Snapshot& snapshot,
                const Query& query, const Bag& document, Job& job,
                Plan* plan = nullptr);
double Estimate(const std::string& name, const Measure& a, const Measure& b,
                const Metric& metric = {});

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_SUPPORT_H_
