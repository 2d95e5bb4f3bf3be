// The scan bound uses one set of column potentials for all documents, and is
// tightest for a document whose optimal potentials are near them. So we take
// the potentials of a typical document: the generation's sample of terms, which
// is drawn by mass. A few Sinkhorn steps find them roughly.
//
// Any offsets give true bounds, so nothing here needs to be exact.

#include "index/scoring/bounds/column_offsets.h"

#include <algorithm>
#include <span>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/kernels/quantized.h"
#include "index/transport/workspace.h"

namespace barrow {
namespace {

// For a long query the sample is thinned, to keep its costs near 4 MiB.
constexpr size_t kMostSampleCells = size_t{1} << 20;
// Rows for each task of the pool: enough to repay handing it out.
constexpr size_t kRowGrain = 64;
// Keeps the factor from distances to steps finite and above 0 as a float.
constexpr double kLeastScale = 1e-30;
constexpr double kMostScale = 1e30;
// Few steps at a mild temperature, as a share of the mean cost. No document is
// the typical one, so its exact potentials would be wasted.
constexpr int kSinkhornSteps = 4;
constexpr float kTemperature = 0.04F;
// An offset and a distance share one byte, so the median column's offset may
// take at most this much of it.
constexpr float kMostMedianOffset = 50;
// Columns without mass have a potential of minus infinity, which would make
// the differences undefined.
constexpr float kLowestOrigin = -1e6F;

// Returns evenly spaced positions in the sample.
std::vector<int> SampleRows(const Bag& sample, int stride) {
  const size_t cells = static_cast<size_t>(sample.size) * stride;
  const int spacing = static_cast<int>(cells / kMostSampleCells) + 1;
  std::vector<int> rows;
  for (int i = 0; i < sample.size; i += spacing) rows.push_back(i);
  return rows;
}

// Sets `costs` to what the table will hold for those rows, before rounding.
absl::Status ComputeCosts(const Bag& sample, std::span<const int> rows,
                          const Query& query, double step, float cap,
                          MatrixView costs, Job& job) {
  const auto scale =
      static_cast<float>(std::clamp(1 / step, kLeastScale, kMostScale));
  const float axis_cost =
      std::min(static_cast<float>(kAxisDistance) * scale, cap);
  return job.ParallelFor(rows.size(), kRowGrain, [&](size_t begin, size_t end) {
    DistanceRows(sample, rows.subspan(begin, end - begin), query.packed(),
                 costs.stride, costs.row(static_cast<int>(begin)));
    for (size_t r = begin; r < end; ++r) {
      float* row = costs.row(static_cast<int>(r));
      for (int j = 0; j < costs.stride; ++j)
        row[j] = std::min(row[j] * scale, cap);
      const bool is_axis = sample.is_axis(rows[r]);
      std::fill(row + (is_axis ? 0 : query.vector_points()), row + costs.stride,
                axis_cost);
      const int own_column = query.ColumnOf(sample, rows[r]);
      if (own_column >= 0 && !is_axis) row[own_column] = cap;
    }
    return absl::OkStatus();
  });
}

// Adding a constant to all potentials changes no bound. So an offset is how far
// a potential lies below an origin near the highest, rounded to a byte.
std::vector<uint8_t> OffsetsOf(std::span<const float> potentials, int stride) {
  std::vector<float> sorted(potentials.begin(), potentials.end());
  std::ranges::sort(sorted);
  const float median = sorted[sorted.size() / 2];
  const float highest = std::min(sorted.back(), median + kMostMedianOffset);
  const float origin = std::max(highest, kLowestOrigin);

  std::vector<uint8_t> offsets(stride, kMaxQuantized);
  for (size_t j = 0; j < potentials.size(); ++j) {
    const float depth = origin - potentials[j];
    offsets[j] =
        static_cast<uint8_t>(std::clamp<float>(depth + 0.5F, 0, kMaxQuantized));
  }
  return offsets;
}

}  // namespace

absl::StatusOr<std::vector<uint8_t>> ChooseColumnOffsets(
    const Snapshot& snapshot, const Query& query, double step, uint8_t cap,
    Job& job) {
  const Bag sample =
      snapshot.vocabulary().BagOf(snapshot.generation().sample());
  const int stride = query.merged_stride();
  const std::vector<int> rows = SampleRows(sample, stride);

  const Borrowed<Workspace> workspace;
  workspace->floats.resize(rows.size() * stride);
  TransportProblem problem;
  problem.costs = {workspace->floats.data(), static_cast<int>(rows.size()),
                   stride};
  problem.supply.assign(rows.size(), 1.0 / static_cast<double>(rows.size()));
  problem.demand = query.merged_masses();
  problem.demand.resize(stride);
  RETURN_IF_ERROR(
      ComputeCosts(sample, rows, query, step, cap, problem.costs, job));

  DualAscent& ascent = workspace->ascent;
  ascent.Start(problem);
  RETURN_IF_ERROR(ascent.Improve(kSinkhornSteps, kTemperature, job).status());
  return OffsetsOf(
      std::span(ascent.column_potentials()).first(query.merged_size()), stride);
}

}  // namespace barrow
