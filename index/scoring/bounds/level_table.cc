#include "index/scoring/bounds/level_table.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/status.h"
#include "index/kernels/distances.h"
#include "index/kernels/levels.h"

namespace barrow {
namespace {

constexpr size_t kMostRowBytes = size_t{256} << 20;
constexpr size_t kMostSampleCells = size_t{1} << 20;
// Lifts use up the 8-bit range, so the median column's is at most this.
constexpr float kMostMedianLift = 50;
// A segment's masses are floats, off by 2^-24 in all, and no potential or cost
// in the table reaches 512 levels.
constexpr double kMassRounding = 0x1p-24 * 4 * 512;
constexpr int kLiftSteps = 4;
constexpr float kLiftTemperature = 0.04F;

}  // namespace

absl::StatusOr<std::unique_ptr<LevelTable>> LevelTable::Build(
    const Snapshot& snapshot, const Query& query, Job& job) {
  std::unique_ptr<LevelTable> table(
      new LevelTable(query, snapshot.generation().grid()->step()));
  const auto cap = static_cast<uint8_t>(std::min<double>(
      query.metric().cost_cap() / table->step_ * (1 - 1e-12), kTopLevel));
  RETURN_IF_ERROR(table->ChooseLifts(snapshot, cap, job));
  RETURN_IF_ERROR(table->Fill(snapshot, cap, job));
  return table;
}

// Any lifts give true bounds, so nothing here needs to be exact.
absl::Status LevelTable::ChooseLifts(const Snapshot& snapshot, float cap,
                                     Job& job) {
  const Bag sample =
      snapshot.vocabulary().BagOf(snapshot.generation().sample());
  const int stride = query_.stride();
  const int skip = static_cast<int>(static_cast<size_t>(sample.size) * stride /
                                    kMostSampleCells) +
                   1;
  std::vector<int> rows;
  for (int i = 0; i < sample.size; i += skip) rows.push_back(i);

  const Borrowed<Workspace> workspace;
  workspace->floats.resize(rows.size() * stride);
  TransportProblem problem{
      {workspace->floats.data(), static_cast<int>(rows.size()), stride},
      std::vector<double>(rows.size(), 1.0 / static_cast<double>(rows.size())),
      query_.masses()};
  problem.demand.resize(stride);
  const auto per_step = static_cast<float>(std::clamp(1 / step_, 1e-30, 1e30));
  RETURN_IF_ERROR(
      job.ParallelFor(rows.size(), 64, [&](size_t begin, size_t end) {
        DistanceRows(sample, std::span(rows).subspan(begin, end - begin),
                     query_.packed(), stride,
                     problem.costs.row(static_cast<int>(begin)));
        for (size_t r = begin; r < end; ++r) {
          float* row = problem.costs.row(static_cast<int>(r));
          for (int j = 0; j < stride; ++j)
            row[j] = std::min(row[j] * per_step, cap);
          if (const int own = query_.ColumnOf(sample, rows[r]); own >= 0)
            row[own] = cap;
        }
        return absl::OkStatus();
      }));
  workspace->ascent.Start(problem);
  RETURN_IF_ERROR(
      workspace->ascent.Improve(kLiftSteps, kLiftTemperature, job).status());

  const std::vector<float>& potentials = workspace->ascent.column_potentials();
  std::vector<float> sorted(potentials.begin(),
                            potentials.begin() + query_.size());
  std::ranges::sort(sorted);
  const float top = std::max(
      std::min(sorted.back(), sorted[sorted.size() / 2] + kMostMedianLift),
      -1e6F);
  lifts_.assign(stride, kTopLevel);
  for (int j = 0; j < query_.size(); ++j) {
    lifts_[j] = static_cast<uint8_t>(
        std::clamp<float>(top - potentials[j] + 0.5F, 0, kTopLevel));
    lifted_mass_ += query_.masses()[j] * lifts_[j];
  }
  for (const uint8_t lift : lifts_)
    potentials_.push_back(-static_cast<float>(lift));
  return absl::OkStatus();
}

absl::Status LevelTable::Fill(const Snapshot& snapshot, uint8_t cap, Job& job) {
  const TermId terms = snapshot.vocabulary().size();
  const size_t padded = RoundUp(terms, kTermBlock);
  const size_t stride = query_.stride();
  // Half of the budget is left for solves.
  if (padded * stride <=
      std::min<size_t>(kMostRowBytes, job.limits().max_scratch_bytes / 2 /
                                          job.limits().threads)) {
    if (absl::StatusOr<Reservation> memory = job.Reserve(padded * stride);
        memory.ok()) {
      reservation_ = *std::move(memory);
      rows_ = storage_->rows.Reserve(padded * stride + kTermBlock);
    }
  }
  uint8_t* least = storage_->least.Reserve(padded);
  uint32_t* entries = storage_->entries.Reserve(padded);
  const uint32_t unshared = ScanEntry(0, 0, 0);
  RETURN_IF_ERROR(snapshot.generation().grid()->ForEachTile(
      snapshot.vocabulary(), query_.bag(), {}, job,
      [&](const TermGrid::Tile& tile) {
        // The lift of a padding column saturates, whatever its levels are.
        std::vector<const uint8_t*> columns(tile.columns.begin(),
                                            tile.columns.end());
        columns.resize(stride, columns[0]);
        const size_t first = tile.first;
        ReduceColumns(columns.data(), lifts_.data(), cap, query_.stride(),
                      static_cast<int>(RoundUp(tile.count, kTermBlock)),
                      least + first,
                      has_rows() ? rows_ + first * stride : nullptr);
        std::transform(least + first, least + first + tile.count,
                       entries + first,
                       [unshared](uint8_t level) { return unshared | level; });
      }));
  for (int j = 0; j < query_.size(); ++j) {
    const TermId term = query_.bag().terms[j];
    if (term >= terms) continue;
    const float mass =
        std::nextafter(static_cast<float>(query_.masses()[j]), 2.F);
    entries[term] =
        ScanEntry(least[term], mass, std::max(least[term] - lifts_[j], 0));
  }
  return absl::OkStatus();
}

double LevelTable::ScanBound(const Segment& segment, uint32_t document) const {
  const int size = segment.bag_size(document);
  const double sum = ScanSum(segment.terms(document), segment.masses(document),
                             size, storage_->entries.data());
  return std::max(0.0, sum - lifted_mass_ - ScanRounding(size)) * step_;
}

void LevelTable::FindMinima(std::span<const TermId> terms,
                            Workspace& workspace) const {
  workspace.levels.resize(query_.stride() + kTermBlock);
  ColumnMinima(rows_, query_.stride(), terms, workspace.levels.data());
}

double LevelTable::ColumnBound(const Segment& segment, uint32_t document,
                               Workspace& workspace) const {
  const int size = segment.bag_size(document);
  const TermId* terms = segment.terms(document);
  const float* masses = segment.masses(document);
  const double even = 1.0 / size;
  const uint8_t* least = storage_->least.data();
  const size_t stride = query_.stride();

  // First as if no mass were shared.
  workspace.places.resize(size + 1);
  int* const places = workspace.places.data();
  int suspects = 0;
  double levels = 0;
  for (int i = 0; i < size; ++i) {
    __builtin_prefetch(rows_ + terms[i] * stride);
    __builtin_prefetch(rows_ + terms[i] * stride + stride - 1);
    levels += (masses != nullptr ? masses[i] : even) * least[terms[i]];
    places[suspects] = i;
    suspects += query_.MayHave(terms[i]) ? 1 : 0;
  }
  // Then cancel, last first, so that a term with nothing left can be replaced
  // by the last one.
  std::vector<double>& demand = workspace.weights = query_.masses();
  workspace.terms.assign(terms, terms + size);
  TermId* const rows = workspace.terms.data();
  size_t count = size;
  while (suspects-- > 0) {
    const int i = places[suspects];
    const int j = query_.ColumnOf(terms[i]);
    if (j < 0) continue;
    const double mass = masses != nullptr ? masses[i] : even;
    levels -= std::min(mass, demand[j]) * least[terms[i]];
    const bool spent = mass <= demand[j];
    count -= spent ? 1 : 0;
    rows[i] = rows[spent ? count : i];
    demand[j] = std::max(demand[j] - mass, 0.0);
  }
  FindMinima({rows, count}, workspace);
  levels +=
      std::transform_reduce(demand.begin(), demand.end(),
                            workspace.levels.begin(), 0.0) -
      std::transform_reduce(demand.begin(), demand.end(), lifts_.begin(), 0.0);
  return std::max(0.0, levels - kMassRounding) * step_;
}

double LevelTable::ColumnBound(const Bag& document,
                               Workspace& workspace) const {
  const Pair& pair = workspace.pair;
  const TransportProblem& problem = pair.problem();
  workspace.terms.resize(pair.rows().size());
  double levels = 0;
  int highest_row = 0;
  for (size_t r = 0; r < pair.rows().size(); ++r) {
    const int least =
        storage_->least
            .data()[workspace.terms[r] = document.terms[pair.rows()[r]]];
    levels += problem.supply[r] * least;
    highest_row = std::max(highest_row, least);
  }
  FindMinima(workspace.terms, workspace);
  int highest_column = -kTopLevel;
  for (int j = 0; j < query_.size(); ++j) {
    const int potential = workspace.levels[j] - lifts_[j];
    levels += problem.demand[j] * potential;
    highest_column = std::max(highest_column, potential);
  }
  // The row or column that takes the excess costs 0 everywhere.
  if (pair.excess() > 0) levels -= problem.demand[query_.size()] * highest_row;
  if (pair.excess() < 0) levels -= problem.supply.back() * highest_column;
  return (std::max(0.0, levels - 1e-7) * step_ * pair.mass_unit() +
          pair.excess_cost()) *
         (1 - 1e-12);
}

absl::Status LevelTable::FillCosts(const Bag& document, Workspace& workspace,
                                   Job& job) const {
  Pair& pair = workspace.pair;
  RETURN_IF_ERROR(pair.AllocateCosts(job, step_));
  const size_t stride = query_.stride();
  for (size_t r = 0; r < pair.rows().size(); ++r) {
    const TermId term = document.terms[pair.rows()[r]];
    RestoreRow(rows_ + term * stride, potentials_.data(),
               storage_->least.data()[term], query_.stride(),
               pair.problem().costs.row(static_cast<int>(r)));
  }
  pair.FinishCosts();
  return absl::OkStatus();
}

}  // namespace barrow
