#include "index/search/scan.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>
#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// In the place of a bound. Neither is at or below any finite threshold.
constexpr float kSettled = std::numeric_limits<float>::infinity();
constexpr float kTaken = std::numeric_limits<float>::quiet_NaN();

// A float that is not above `bound`, which is not negative.
float RoundDown(double bound) {
  if (!(bound >= FLT_MIN)) return 0;
  return static_cast<float>(std::min<double>(bound, FLT_MAX) *
                            (1 - FLT_EPSILON));
}

// A finite float that no float at or below `threshold` is above.
float FloatThreshold(double threshold) {
  return static_cast<float>(std::min<double>(threshold, FLT_MAX));
}

}  // namespace

absl::StatusOr<Scan> Scan::Run(const SearchPlan& plan, const DocSet& candidates,
                               Job& job) {
  Scan scan(plan, candidates);
  const double settled = plan.settled_score.value_or(-1);
  RETURN_IF_ERROR(candidates.ForEachBlock(
      kScanGrain, job, [&](std::span<Candidate> block, size_t rank) {
        const Borrowed<Workspace> workspace;
        RETURN_IF_ERROR(plan.scan->Score(block, kInfinity, *workspace));
        float* bounds = &scan.bounds_[rank];
        for (size_t k = 0; k < block.size(); ++k) {
          const double score = block[k].score;
          bounds[k] = score == settled ? kSettled : RoundDown(score);
        }
        return absl::OkStatus();
      }));
  return scan;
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
  for (size_t rank = 0; rank < bounds_.size(); ++rank) {
    if (!(bounds_[rank] <= limit)) continue;
    lowest.emplace_back(bounds_[rank], rank);
    if (lowest.size() == 2 * count) trim();
  }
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
  for (size_t rank = 0; rank < bounds_.size(); ++rank) {
    if (bounds_[rank] <= limit) ranks.push_back(rank);
  }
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
          if (bounds_[rank + k] != kSettled) continue;
          block[count] = {block[k].segment, block[k].document,
                          *plan_.settled_score};
          ++count;
        }
        visit(block.first(count));
        return absl::OkStatus();
      });
}

}  // namespace barrow
