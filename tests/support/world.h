#ifndef BARROW_TESTS_SUPPORT_WORLD_H_
#define BARROW_TESTS_SUPPORT_WORLD_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "index/scoring/estimators/registry.h"
#include "index/segment/snapshot.h"
#include "tests/support/support.h"

// Snapshots to search, and queries to search them with.

namespace barrow {

// A snapshot with no documents, whose term t is spelt "t" and has vectors[t].
// Each term is in one document, unless `frequencies` says otherwise.
Snapshot SnapshotOfTerms(const Generation::Facts& facts,
                         const std::vector<std::vector<float>>& vectors,
                         std::vector<uint32_t> frequencies = {});

// All documents that have a point.
DocSet Searchable(const Snapshot& snapshot);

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
  kAxes,  // Unit vectors, and rare terms that are axes.
  kCount
};

// A vector of length 1, in a random direction.
std::vector<float> RandomUnitVector(int dimension, Random& random);

// What the records of a World have beside their bags.
struct WorldExtras {
  // Whether a record is one to several passages, with made-up spans.
  bool passages = false;
  // If positive, documents have dense vectors. Some are equal, and of the
  // documents with no point, some have one and some are blank.
  int dense_dimension = 0;
  // Adds the attributes of the record of that number in its segment.
  std::function<void(uint32_t record, AttributeColumns::Builder&)>
      add_attributes = [](uint32_t, AttributeColumns::Builder&) {};
  // It takes some hundreds for a segment's postings to be read.
  int segment_documents = 25;
};

// A collection with several segments, deletions, and terms that are newer than
// its generation.
class World {
 public:
  World(Shape shape, bool free, uint64_t seed, int documents = 70,
        const WorldExtras& extras = {});

  const Snapshot& snapshot() const { return *snapshot_; }
  // It may have a term from outside the vocabulary.
  Measure RandomQuery();
  // A typical distance between two points.
  double scale() const;

 private:
  std::vector<float> RandomPoint();
  Measure RandomBag();
  void AddTerms(uint64_t seed, int documents);
  void AddDocuments(uint64_t seed, int documents, const WorldExtras& extras);

  const Shape shape_;
  const bool free_;
  Random random_;
  const int dimension_;
  std::vector<std::vector<float>> points_;
  std::unique_ptr<Snapshot> snapshot_;
};

// A query with its metric, ready to meet a snapshot, which must outlive it.
struct TestQuery {
  TestQuery(const Snapshot& snapshot, Measure measure,
            const MetricSpec& spec = {});
  QueryContext Context(Job& job, const Bag* only = nullptr) const {
    return {snapshot, *metric, query, job, only};
  }

  const Snapshot& snapshot;
  const std::shared_ptr<const Metric> metric;
  const Query query;
};

// Compares one pair with the named estimator.
double Estimate(const std::string& name, const TestQuery& query,
                const Bag& document, Job& job, Plan* plan = nullptr);
double Estimate(const std::string& name, const Measure& a, const Measure& b);

// The estimator's score of each candidate, in order of place.
std::vector<Candidate> ScoreAll(const std::string& name, const TestQuery& query,
                                const DocSet& candidates, Job& job);

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_WORLD_H_
