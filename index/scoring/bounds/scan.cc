#include "index/scoring/bounds/scan.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>
#include <utility>

#include "base/status.h"
#include "index/kernels/matrix.h"
#include "index/scoring/bounds/all_bounds.h"

namespace barrow {
namespace {

// In the place of a bound. Like kSettledBound, it is at or below no threshold.
constexpr float kTaken = std::numeric_limits<float>::quiet_NaN();

// A finite float that no float at or below `threshold` is above.
float FloatThreshold(double threshold) {
  return static_cast<float>(std::min<double>(threshold, FLT_MAX));
}

}  // namespace

Scan::Scan(const SearchPlan& plan, const DocSet& candidates)
    : plan_(plan),
      candidates_(candidates),
      storage_(std::make_unique<Borrowed<Storage>>()),
      bounds_((*storage_)->bounds.Reserve(candidates.size()),
              candidates.size()) {}

absl::StatusOr<Scan> Scan::Run(const SearchPlan& plan, const DocSet& candidates,
                               const Comparison& comparison) {
  Scan scan(plan, candidates);
  RETURN_IF_ERROR(ComputeAllBounds(*plan.scan, plan.settled_score, comparison,
                                   candidates, scan.bounds_));
  return scan;
}

void Scan::ForEachWithin(const float& limit,
                         absl::FunctionRef<void(size_t)> visit) const {
  for (size_t rank = FindAtMost(bounds_, 0, limit); rank < bounds_.size();
       rank = FindAtMost(bounds_, rank + 1, limit))
    visit(rank);
}

std::vector<Candidate> Scan::TakeLowest(size_t count, double threshold) {
  // Gathers twice as many as are wanted, keeps the lower half, and goes on.
  std::vector<std::pair<float, size_t>> lowest;
  float limit = FloatThreshold(threshold);
  const auto trim = [&] {
    if (lowest.size() <= count) return;
    const auto last = lowest.begin() + static_cast<ptrdiff_t>(count) - 1;
    std::ranges::nth_element(lowest, last);
    limit = std::nextafter(last->first, -1.F);
    lowest.resize(count);
  };
  ForEachWithin(limit, [&](size_t rank) {
    lowest.emplace_back(bounds_[rank], rank);
    if (lowest.size() == 2 * count) trim();
  });
  trim();
  std::vector<size_t> ranks;
  ranks.reserve(lowest.size());
  for (const auto& [bound, rank] : lowest) ranks.push_back(rank);
  std::ranges::sort(ranks);
  return Take(ranks);
}

std::vector<Candidate> Scan::TakeRest(double threshold) {
  const float limit = FloatThreshold(threshold);
  std::vector<size_t> ranks;
  ForEachWithin(limit, [&](size_t rank) { ranks.push_back(rank); });
  return Take(ranks);
}

std::vector<Candidate> Scan::Take(std::span<const size_t> ranks) {
  std::vector<Candidate> taken = candidates_.AtRanks(ranks);
  for (size_t k = 0; k < ranks.size(); ++k)
    taken[k].score = std::exchange(bounds_[ranks[k]], kTaken);
  return taken;
}

absl::Status Scan::VisitSettled(
    absl::FunctionRef<void(std::span<const Candidate>)> visit, Job& job) const {
  return candidates_.ForEachBlock(
      kScanGrain, job, [&](std::span<Candidate> block, size_t rank) {
        size_t count = 0;
        for (size_t k = 0; k < block.size(); ++k) {
          if (bounds_[rank + k] != kSettledBound) continue;
          block[count] = {block[k].segment, block[k].document,
                          *plan_.settled_score};
          ++count;
        }
        visit(block.first(count));
        return absl::OkStatus();
      });
}

}  // namespace barrow
