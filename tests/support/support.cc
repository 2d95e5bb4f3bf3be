#include "tests/support/support.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "index/kernels/targets.h"

namespace barrow {

void OnEveryTarget::SetUp() { ASSERT_OK(UseVectorTarget(GetParam())); }
void OnEveryTarget::TearDown() { ASSERT_OK(UseVectorTarget("")); }

Measure Cloud(const std::vector<std::vector<float>>& points,
              std::vector<double> weights) {
  Measure measure;
  measure.dimension = static_cast<int>(points[0].size());
  for (const auto& point : points)
    measure.vectors.insert(measure.vectors.end(), point.begin(), point.end());
  weights.resize(points.size(), 1);
  measure.counts = weights;
  return measure;
}

Measure RandomCloud(Random& random, int size, int dimension) {
  Measure measure;
  measure.dimension = dimension;
  for (int k = 0; k < size * dimension; ++k)
    measure.vectors.push_back(static_cast<float>(random.Normal()));
  for (int i = 0; i < size; ++i)
    measure.counts.push_back(0.1 + random.Uniform());
  return measure;
}

World::World(Shape shape, bool free, uint64_t seed, int documents)
    : shape_(shape),
      free_(free),
      random_(seed),
      dimension_(std::array{1, 2, 3, 7, 50, 70}[random_.Below(6)]) {
  constexpr int kTerms = 110;
  constexpr int kEarlyTerms = 75;
  Vocabulary vocabulary(dimension_);
  std::shared_ptr<Generation> generation;
  const WeightRule rule{static_cast<WeightRule::Kind>(random_.Below(3)), 9};
  for (int t = 0; t < kTerms; ++t) {
    if (t == kEarlyTerms)
      generation = std::make_shared<Generation>(
          Generation::Facts{documents, seed, rule}, vocabulary,
          std::vector<uint32_t>(vocabulary.size(), 3));
    points_.push_back(RandomPoint());
    if (!free) vocabulary.Add(points_.back(), 0.5 + 3 * random_.Uniform());
  }
  snapshot_ = std::make_unique<Snapshot>(generation, vocabulary, free);
  Segment::Builder builder(rule);
  std::vector<std::string> doomed;
  Measure measure;
  for (int d = 0; d < documents; ++d) {
    if (d == 0 || random_.Below(shape == Shape::kDuplicated ? 2 : 12) != 0)
      measure = RandomBag();
    Bag bag = free ? measure.bag() : vocabulary.BagOf(measure.terms);
    bag.precise_counts = measure.counts.data();
    bag.weights_given = measure.weights_given;
    if (d % 31 == 30) bag.size = 0;
    const std::string id = std::to_string(random_.Next());
    builder.Add(id, "", bag);
    if (d % 7 == 3) doomed.push_back(id);
    if (d % 25 == 24) snapshot_->Append(builder);
  }
  snapshot_->Append(builder);
  snapshot_->Erase(doomed);
}

double World::scale() const {
  return (shape_ == Shape::kTiny   ? 1e-25
          : shape_ == Shape::kHuge ? 1e30
                                   : 1) *
         std::sqrt(dimension_);
}

std::vector<float> World::RandomPoint() {
  if (shape_ == Shape::kDuplicated && !points_.empty() && random_.Below(2) == 0)
    return points_[random_.Below(points_.size())];
  const auto cluster = static_cast<double>(random_.Below(4));
  const bool outlier = shape_ == Shape::kOutlier && random_.Below(30) == 0;
  std::vector<float> point(dimension_);
  for (float& x : point) {
    double value = random_.Normal() * scale() / std::sqrt(dimension_) *
                   (outlier ? 1e7 : 1);
    if (shape_ == Shape::kClustered) value = cluster + value / 300;
    if (shape_ == Shape::kTied) value = static_cast<double>(random_.Below(2));
    if (shape_ == Shape::kFarFromOrigin) value += 1e6;
    x = static_cast<float>(value);
  }
  return point;
}

Measure World::RandomBag() {
  std::set<TermId> terms;
  for (uint64_t left = 1 + random_.Below(random_.Below(8) == 0 ? 24 : 9);
       left > 0; --left)
    terms.insert(random_.Below(1 + random_.Below(points_.size())));
  Measure measure = free_ ? Measure{.dimension = dimension_}
                          : Measure::CopyOf(snapshot_->vocabulary().BagOf(
                                std::vector(terms.begin(), terms.end())));
  measure.weights_given = shape_ == Shape::kSkewed;
  measure.counts.clear();
  for (const TermId term : terms) {
    if (free_)
      measure.vectors.insert(measure.vectors.end(), points_[term].begin(),
                             points_[term].end());
    measure.counts.push_back(shape_ == Shape::kSkewed
                                 ? std::pow(10, -9 * random_.Uniform())
                                 : static_cast<double>(1 + random_.Below(3)));
  }
  return measure;
}

Measure World::RandomQuery() {
  const Snapshot::Part& first = snapshot_->parts()[0];
  if (random_.Below(4) == 0)
    return Measure::CopyOf(
        first.segment->bag(random_.Below(20), snapshot_->vocabulary()));
  Measure measure = RandomBag();
  if (random_.Below(2) == 0) {
    std::ranges::copy(RandomPoint(), measure.vectors.begin());
    if (!free_) measure.terms[0] = snapshot_->vocabulary().size();
  }
  return measure;
}

double Estimate(const std::string& name, const Snapshot& snapshot,
                const Query& query, const Bag& document, Job& job, Plan* plan) {
  QueryContext context(snapshot, query, job, &document);
  const Borrowed<Workspace> workspace;
  const double distance = ParseEstimator(name)
                              .value()
                              .estimator->Prepare(context)
                              ->Score(document, *workspace)
                              .value();
  if (plan != nullptr) *plan = workspace->plan;
  return distance;
}

double Estimate(const std::string& name, const Measure& a, const Measure& b,
                const Metric& metric) {
  Runner runner;
  const Vocabulary none(a.dimension);
  const Snapshot snapshot(
      std::make_shared<Generation>(Generation::Facts(), none,
                                   std::span<const uint32_t>()),
      none, true);
  return Estimate(name, snapshot, Query(a, metric, {}), b.bag(), runner.job);
}

}  // namespace barrow
