#include "tests/index/support.h"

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

double ReferenceCost(const std::vector<std::vector<long double>>& costs,
                     std::vector<long double> supply,
                     std::vector<long double> demand) {
  const int n = static_cast<int>(supply.size());
  const int m = static_cast<int>(demand.size());
  const long double dust = 1e-17L * std::reduce(supply.begin(), supply.end());
  long double largest = 0;
  for (const auto& row : costs)
    largest = std::max(largest, std::ranges::max(row));
  std::vector flow(n, std::vector<long double>(m));
  while (true) {
    std::vector<long double> reach(n + m, HUGE_VALL);
    std::vector<int> from(n + m, -1);
    for (int i = 0; i < n; ++i) reach[i] = supply[i] > dust ? 0 : HUGE_VALL;
    for (bool changed = true; std::exchange(changed, false);) {
      const auto relax = [&](int a, int b, long double cost) {
        if (!(reach[a] + cost < reach[b] - 1e-17L * largest)) return;
        reach[b] = reach[a] + cost;
        from[b] = a;
        changed = true;
      };
      for (int cell = 0; cell < n * m; ++cell) {
        relax(cell / m, n + cell % m, costs[cell / m][cell % m]);
        if (flow[cell / m][cell % m] > 0)
          relax(n + cell % m, cell / m, -costs[cell / m][cell % m]);
      }
    }
    int end = -1;
    for (int j = n; j < n + m; ++j)
      end =
          demand[j - n] > dust && reach[j] < (end < 0 ? HUGE_VALL : reach[end])
              ? j
              : end;
    if (end < 0) break;
    long double mass = demand[end - n];
    int start = end;
    for (; from[start] >= 0; start = from[start])
      mass = start < n ? std::min(mass, flow[start][from[start] - n]) : mass;
    mass = std::min(mass, supply[start]);
    for (int v = end; from[v] >= 0; v = from[v])
      v < n ? flow[v][from[v] - n] -= mass : flow[from[v]][v - n] += mass;
    supply[start] -= mass;
    demand[end - n] -= mass;
  }
  long double cost = 0;
  for (int i = 0; i < n; ++i)
    cost = std::inner_product(flow[i].begin(), flow[i].end(), costs[i].begin(),
                              cost);
  return static_cast<double>(cost);
}

double ReferenceUnbalancedCost(std::vector<std::vector<long double>> costs,
                               std::vector<long double> supply,
                               std::vector<long double> demand,
                               const std::vector<long double>& destroy,
                               const std::vector<long double>& create) {
  for (size_t i = 0; i < costs.size(); ++i) costs[i].push_back(destroy[i]);
  costs.emplace_back(create).push_back(0);
  const long double supplied = std::reduce(supply.begin(), supply.end());
  supply.push_back(std::reduce(demand.begin(), demand.end()));
  demand.push_back(supplied);
  return ReferenceCost(costs, supply, demand);
}

double ReferenceDistance(const Query& query, const Bag& document) {
  const Metric& metric = query.metric();
  std::vector costs(query.size(), std::vector<long double>(document.size));
  for (int j = 0; j < query.size(); ++j) {
    for (int i = 0; i < document.size; ++i) {
      for (int k = 0; k < document.dimension; ++k) {
        const long double gap =
            static_cast<long double>(query.bag().point(j)[k]) -
            document.point(i)[k];
        costs[j][i] += gap * gap;
      }
      costs[j][i] = metric.p == 1 ? std::sqrt(costs[j][i])
                                  : std::pow(costs[j][i], metric.p / 2);
    }
  }
  std::vector<double> weights;
  document.Weigh(query.document_rule(), weights);
  std::vector<long double> supply(query.weights().begin(),
                                  query.weights().end());
  std::vector<long double> demand(weights.begin(), weights.end());
  if (!metric.balanced()) {
    return std::pow(ReferenceUnbalancedCost(
                        costs, supply, demand,
                        std::vector<long double>(supply.size(), metric.destroy),
                        std::vector<long double>(demand.size(), metric.create)),
                    1 / metric.p);
  }
  for (auto* side : {&supply, &demand}) {
    const long double total = std::reduce(side->begin(), side->end());
    for (long double& mass : *side) mass /= total;
  }
  return std::pow(ReferenceCost(costs, supply, demand), 1 / metric.p);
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
          Generation::Facts{1, documents, seed, rule}, vocabulary,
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
