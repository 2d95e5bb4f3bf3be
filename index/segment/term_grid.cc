#include "index/segment/term_grid.h"

#include <algorithm>
#include <cmath>
#include <memory>

#include "base/status.h"
#include "index/kernels/distances.h"

namespace barrow {
namespace {

// Leaves room for rounding in up to a million dimensions.
constexpr double kBallRadius = kGridRadius - 500;
// The level of a large distance between two terms of the sample.
constexpr double kFarLevel = 215;
constexpr size_t kCacheBytes = size_t{128} << 20;
// A tile's columns stay in the second-level cache.
constexpr size_t kTileBytes = size_t{192} << 10;
constexpr size_t kMostTileTerms = 2048;

std::atomic<size_t> cached_bytes = 0;

// The value that `share` of the positive `values` are not above; 1 if none is.
double Quantile(std::vector<double> values, double share) {
  std::erase(values, 0.0);
  if (values.empty()) return 1;
  const auto place =
      values.begin() +
      static_cast<ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::ranges::nth_element(values, place);
  return *place;
}

}  // namespace

struct TermGrid::Scratch {
  static constexpr size_t kMostIdle = 64;
  bool Recycle() const {
    return levels.bytes() + pairs.bytes() <= size_t{4} << 20;
  }

  Buffer<uint8_t> levels;
  Buffer<int32_t> pairs, norms;
  std::vector<uint8_t*> computed;
  std::vector<const uint8_t*> columns;
};

TermGrid::TermGrid(const Vocabulary& vocabulary, std::span<const TermId> sample)
    : dimension_(vocabulary.dimension()),
      pairs_((dimension_ + 1) / 2),
      rounded_(vocabulary.size() / kTermBlock * kTermBlock),
      cached_(rounded_ == 0
                  ? 0
                  : std::min<size_t>(rounded_, kCacheBytes / rounded_)) {
  // Medians and quantiles, so that an outlier cannot stretch the scale.
  std::vector<float> centre(dimension_);
  std::vector<float> coordinates(sample.size());
  for (int k = 0; k < dimension_; ++k) {
    for (size_t s = 0; s < sample.size(); ++s)
      coordinates[s] = vocabulary.vector(sample[s])[k];
    const auto middle = coordinates.begin() + std::ssize(coordinates) / 2;
    std::ranges::nth_element(coordinates, middle);
    centre[k] = *middle;
  }
  centre_.assign(centre.begin(), centre.end());
  std::vector<double> distances;
  for (size_t s = 0; s < sample.size(); ++s) {
    const TermId other = sample[(s * 389 + 7) % sample.size()];
    distances.push_back(Distance(vocabulary.vector(sample[s]).data(),
                                 vocabulary.vector(other).data(), dimension_));
  }
  const double far = Quantile(distances, 0.95);
  step_ = far / kFarLevel;
  distances.clear();
  for (TermId term = 0; term < vocabulary.size(); ++term)
    distances.push_back(
        Distance(vocabulary.vector(term).data(), centre.data(), dimension_));
  unit_ = std::clamp(1.25 * Quantile(distances, 0.999), far / 2, 8 * far) /
          kBallRadius;
  RoundTerms(vocabulary, 0, static_cast<int>(rounded_),
             terms_.Reserve(static_cast<size_t>(rounded_) * pairs_),
             norms_.Reserve(rounded_));
}

// One term's levels to all others. It counts against the budget while it lives.
class TermGrid::Column {
 public:
  // Null if the budget is spent.
  static std::unique_ptr<Column> Make(size_t terms) {
    std::unique_ptr<Column> column(new Column(terms));
    if (cached_bytes > kCacheBytes) return nullptr;
    column->levels_.Reserve(terms);
    return column;
  }
  ~Column() { cached_bytes -= terms_; }

  uint8_t* data() { return levels_.data(); }

 private:
  explicit Column(size_t terms) : terms_(terms) { cached_bytes += terms; }

  const size_t terms_;
  Buffer<uint8_t> levels_;
};

TermGrid::~TermGrid() {
  for (const auto& column : cached_) delete column.load();
}

int32_t TermGrid::Round(const float* point, size_t pitch, int32_t* out) const {
  double squares = 0;
  for (int k = 0; k < dimension_; ++k)
    squares += (point[k] - centre_[k]) * (point[k] - centre_[k]);
  // Projecting onto a ball brings no two points farther apart.
  const double scale = 1 / std::max(unit_, std::sqrt(squares) / kBallRadius);
  const auto round = [&](int k) {
    return k < dimension_ ? static_cast<int32_t>(
                                (point[k] - centre_[k]) * scale + 32768.5) -
                                32768
                          : 0;
  };
  int32_t norm = 0;
  for (int pair = 0; pair < pairs_; ++pair) {
    const int32_t low = round(2 * pair);
    const int32_t high = round(2 * pair + 1);
    out[pair * pitch] = high * 65536 + (low & 0xffff);
    norm += low * low + high * high;
  }
  return norm;
}

void TermGrid::RoundTerms(const Vocabulary& vocabulary, TermId first, int count,
                          int32_t* pairs, int32_t* norms) const {
  for (size_t t = 0; t < static_cast<size_t>(count); ++t) {
    const TermId term = std::min<TermId>(first + t, vocabulary.size() - 1);
    norms[t] = Round(vocabulary.vector(term).data(), kTermBlock,
                     pairs + (t - t % kTermBlock) * pairs_ + t % kTermBlock);
  }
}

absl::Status TermGrid::ForEachTile(
    const Vocabulary& vocabulary, const Bag& probes, Sweep sweep, Job& job,
    absl::FunctionRef<void(const Tile&)> visit) const {
  // Probes are reordered so that those to compute come first.
  struct Probe {
    int position;
    const uint8_t* cached = nullptr;
    std::unique_ptr<Column> fresh = nullptr;
  };
  std::vector<Probe> order;
  for (int j = 0; j < probes.size; ++j) {
    Probe& probe = order.emplace_back(Probe{j});
    if (!sweep.cache || probes.terms[j] >= cached_.size()) continue;
    if (Column* column = cached_[probes.terms[j]]) {
      probe.cached = column->data();
    } else {
      probe.fresh = Column::Make(rounded_);
    }
  }
  const auto first_cached = std::partition(
      order.begin(), order.end(),
      [](const Probe& probe) { return probe.cached == nullptr; });
  std::vector<int32_t> probe_pairs(order.size() * pairs_);
  std::vector<int32_t> probe_norms(order.size());
  for (size_t j = 0; j < order.size(); ++j)
    probe_norms[j] =
        Round(probes.point(order[j].position), 1, &probe_pairs[j * pairs_]);

  // Rounding moves each of the two points by at most √d / 2 grid units.
  const auto scale = static_cast<float>(unit_ / step_ * (1 - 0x1p-20));
  const auto slack =
      static_cast<float>(unit_ / step_ * (std::sqrt(dimension_) + 0.05));
  const size_t span =
      std::min(kMostTileTerms,
               RoundUp(kTileBytes / std::max<size_t>(order.size(), pairs_) + 1,
                       kTermBlock));
  const size_t pitch = span + 64;  // Off a power of two, to use all cache sets.
  const size_t early_tiles = RoundUp(rounded_, span) / span;
  const size_t tiles =
      early_tiles + RoundUp(vocabulary.size() - rounded_, span) / span;
  RETURN_IF_ERROR(job.ParallelFor(tiles, 1, [&](size_t tile, size_t) {
    const Borrowed<Scratch> scratch;
    const bool early = tile < early_tiles;
    const auto first = static_cast<TermId>(
        early ? tile * span : rounded_ + (tile - early_tiles) * span);
    const int count = static_cast<int>(
        std::min<size_t>(span, (early ? rounded_ : vocabulary.size()) - first));
    if (first + count <= sweep.from) return absl::OkStatus();
    GridPoints terms{nullptr, nullptr,
                     static_cast<int>(RoundUp(count, kTermBlock))};
    if (early) {
      terms.pairs = terms_.data() + static_cast<size_t>(first) * pairs_;
      terms.squared_norms = norms_.data() + first;
    } else {
      RoundTerms(vocabulary, first, terms.count,
                 scratch->pairs.Reserve(span * pairs_),
                 scratch->norms.Reserve(span));
      terms.pairs = scratch->pairs.data();
      terms.squared_norms = scratch->norms.data();
    }
    const size_t computed = early ? first_cached - order.begin() : order.size();
    uint8_t* levels = scratch->levels.Reserve(computed * pitch);
    scratch->computed.resize(computed);
    scratch->columns.resize(order.size());
    for (size_t j = 0; j < order.size(); ++j) {
      if (j < computed)
        scratch->computed[j] = early && order[j].fresh
                                   ? order[j].fresh->data() + first
                                   : levels + j * pitch;
      scratch->columns[order[j].position] =
          j < computed ? scratch->computed[j] : order[j].cached + first;
    }
    LevelColumns(
        terms,
        {probe_pairs.data(), probe_norms.data(), static_cast<int>(computed)},
        pairs_, scale, slack, scratch->computed.data());
    for (size_t j = 0; j < computed; ++j) {
      if (const TermId own = probes.terms[order[j].position] - first;
          own < static_cast<TermId>(count))
        scratch->computed[j][own] = kTopLevel;
    }
    visit({first, count, scratch->columns});
    return absl::OkStatus();
  }));
  for (Probe& probe : order) {
    Column* absent = nullptr;
    if (probe.fresh &&
        cached_[probes.terms[probe.position]].compare_exchange_strong(
            absent, probe.fresh.get()))
      std::ignore = probe.fresh.release();
  }
  return absl::OkStatus();
}

}  // namespace barrow
