#include "tests/support/world.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <mutex>
#include <set>

#include "index/search/selection.h"
#include "index/segment/segment_builder.h"

namespace barrow {

Snapshot SnapshotOfTerms(const Generation::Facts& facts,
                         const std::vector<std::vector<float>>& vectors,
                         std::vector<uint32_t> frequencies) {
  frequencies.resize(vectors.size(), 1);
  Generation::Builder builder(facts, vectors.size());
  for (TermId term = 0; term < vectors.size(); ++term)
    builder.Add({std::to_string(term), term, frequencies[term], vectors[term]});
  const Image image = builder.Finish([] { return absl::OkStatus(); }).value();
  return Snapshot(std::make_shared<const Generation>(image));
}

DocSet Searchable(const Snapshot& snapshot) {
  Runner runner({.threads = 1});
  return Select(snapshot, {}, runner.job).value();
}

std::vector<float> RandomUnitVector(int dimension, Random& random) {
  std::vector<float> vector(dimension);
  for (float& x : vector) x = static_cast<float>(random.Normal());
  Normalize(vector);
  return vector;
}

World::World(Shape shape, bool free, uint64_t seed, int documents,
             const WorldExtras& extras)
    : shape_(shape),
      free_(free),
      random_(seed),
      dimension_(std::array{1, 2, 3, 7, 50, 70}[random_.Below(6)]) {
  AddTerms(seed, documents);
  AddDocuments(seed, documents, extras);
}

void World::AddTerms(uint64_t seed, int documents) {
  constexpr TermId kTerms = 110;
  constexpr TermId kEarlyTerms = 75;
  const TermId first_axis = seed % 4 < 2 ? 20 : 68;
  const WeightRule rule{static_cast<WeightRule::Kind>(random_.Below(3)), 9};
  std::vector<uint32_t> frequencies;
  for (TermId term = 0; term < kTerms; ++term) {
    points_.push_back(RandomPoint());
    frequencies.push_back(1 + random_.Below(documents / 2));
  }
  Generation::Facts facts{dimension_, !free_, documents, seed, rule};
  if (shape_ == Shape::kAxes && !free_) facts.first_axis = first_axis;
  // Of two worlds of one shape, one has a grid with a tail.
  if (seed / static_cast<int>(Shape::kCount) % 2 == 1)
    facts.head_terms = kTermBlock;
  const std::vector early(points_.begin(),
                          points_.begin() + (free_ ? 0 : kEarlyTerms));
  snapshot_ =
      std::make_unique<Snapshot>(SnapshotOfTerms(facts, early, frequencies));
  for (TermId term = kEarlyTerms; term < kTerms && !free_; ++term)
    snapshot_->AddLateTerm(std::to_string(term), term, points_[term]);
}

void World::AddDocuments(uint64_t seed, int documents,
                         const WorldExtras& extras) {
  SegmentBuilder builder(snapshot_->rule());
  std::vector<std::string> doomed;
  Measure measure;
  // Apart from random_, so that the bags are the same with and without extras.
  Random choices(seed + 1);
  std::vector<float> dense;
  uint32_t passage = 0;
  for (int d = 0; d < documents; ++d) {
    if (d == 0 || random_.Below(shape_ == Shape::kDuplicated ? 2 : 12) != 0)
      measure = RandomBag();
    Bag bag =
        free_ ? measure.bag() : snapshot_->vocabulary().BagOf(measure.terms);
    bag.precise_counts = measure.counts.data();
    bag.weights_given = measure.weights_given;
    if (d % 31 == 30) bag.size = 0;
    const std::string id = std::to_string(random_.Next());
    const bool continues = extras.passages &&
                           d % extras.segment_documents != 0 &&
                           choices.Below(3) != 0;
    passage = continues ? passage + 1 : 0;
    if (!continues) builder.BeginRecord(id, extras.add_attributes);
    if (d % 62 == 30) {
      dense.assign(extras.dense_dimension, 0);
    } else if (d == 0 || d % 62 == 31 || choices.Below(8) != 0) {
      dense = RandomUnitVector(extras.dense_dimension, choices);
    }
    SegmentBuilder::Document document{bag, dense};
    if (extras.passages)
      document.span = TextSpan{passage, passage + 1, passage, passage + 1};
    builder.AddDocument(document);
    if (d % 7 == 3 && !continues) doomed.push_back(id);
    if ((d + 1) % extras.segment_documents == 0)
      snapshot_->Append(builder.Finish());
  }
  snapshot_->Append(builder.Finish());
  snapshot_->Erase(doomed);
}

double World::scale() const {
  if (shape_ == Shape::kAxes) return 1;
  return (shape_ == Shape::kTiny   ? 1e-25
          : shape_ == Shape::kHuge ? 1e30
                                   : 1) *
         std::sqrt(dimension_);
}

std::vector<float> World::RandomPoint() {
  if (shape_ == Shape::kDuplicated && !points_.empty() && random_.Below(2) == 0)
    return points_[random_.Below(points_.size())];
  if (shape_ == Shape::kAxes) return RandomUnitVector(dimension_, random_);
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
    // A few counts are too high for one posting.
    const uint64_t most_count = term % 16 == 5 ? 30 : 3;
    measure.counts.push_back(
        shape_ == Shape::kSkewed
            ? std::pow(10, -9 * random_.Uniform())
            : static_cast<double>(1 + random_.Below(most_count)));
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

TestQuery::TestQuery(const Snapshot& snapshot, Measure measure,
                     const MetricSpec& spec)
    : snapshot(snapshot),
      metric(Metric::Create(spec).value()),
      query(std::move(measure), metric->cost_model(), snapshot.rule()) {}

double Estimate(const std::string& name, const TestQuery& query,
                const Bag& document, Job& job, Plan* plan) {
  QueryContext context = query.Context(job, &document);
  const NamedEstimator named = ParseEstimator(name).value();
  const std::unique_ptr<Scorer> scorer =
      named.estimator->Prepare(context).value();
  const Borrowed<Workspace> workspace;
  const double distance = scorer->Score(document, *workspace).value();
  if (plan != nullptr) *plan = workspace->plan;
  return distance;
}

double Estimate(const std::string& name, const Measure& a, const Measure& b) {
  Runner runner;
  const Snapshot snapshot(
      Generation::Empty({.dimension = a.dimension, .has_terms = false}));
  return Estimate(name, TestQuery(snapshot, a), b.bag(), runner.job);
}

std::vector<Candidate> ScoreAll(const std::string& name, const TestQuery& query,
                                const DocSet& candidates, Job& job) {
  std::vector<Candidate> all;
  std::mutex mutex;
  const auto gather = [&](std::span<const Candidate> block) {
    const std::lock_guard lock(mutex);
    all.insert(all.end(), block.begin(), block.end());
  };
  QueryContext context = query.Context(job);
  EXPECT_EQ(ParseEstimator(name).value().estimator->ScoreAll(
                context, candidates, gather),
            absl::OkStatus());
  std::ranges::sort(all, {}, &Candidate::place);
  return all;
}

}  // namespace barrow
