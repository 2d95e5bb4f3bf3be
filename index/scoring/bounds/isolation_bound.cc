#include "index/scoring/bounds/isolation_bound.h"

#include <algorithm>
#include <mutex>
#include <numeric>
#include <utility>

#include "absl/memory/memory.h"
#include "base/status.h"

namespace barrow {
namespace {

constexpr TermId kProbesAtOnce = 256;

}  // namespace

absl::StatusOr<std::unique_ptr<IsolationBound>> IsolationBound::Build(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    Job& job) {
  const Vocabulary& vocabulary = snapshot.vocabulary();
  size_t points = 0;
  for (const Candidate& c : documents)
    points += snapshot.segment(c).bag_size(c.document);
  // Below this, a table for each document is less work than one for all terms.
  if (snapshot.generation().grid() == nullptr ||
      points < 2 * size_t{vocabulary.size()})
    return nullptr;

  std::vector<uint8_t> nearest(vocabulary.size(), kTopLevel);
  std::vector<TermId> probes;
  std::mutex mutex;
  for (TermId first = 0; first < vocabulary.size(); first += kProbesAtOnce) {
    probes.resize(std::min(kProbesAtOnce, vocabulary.size() - first));
    std::iota(probes.begin(), probes.end(), first);
    // Distances are symmetric, so each serves both terms.
    RETURN_IF_ERROR(snapshot.generation().grid()->ForEachTile(
        vocabulary, vocabulary.BagOf(probes), {.cache = false, .from = first},
        job, [&](const TermGrid::Tile& tile) {
          std::vector<uint8_t> by_term(tile.count, kTopLevel);
          std::vector<uint8_t> by_probe;
          for (const uint8_t* column : tile.columns) {
            uint8_t least = kTopLevel;
            uint8_t* out = by_term.data();
            for (int t = 0, count = tile.count; t < count; ++t) {
              least = std::min(least, column[t]);
              out[t] = std::min(out[t], column[t]);
            }
            by_probe.push_back(least);
          }
          const std::lock_guard lock(mutex);
          for (int t = 0; t < tile.count; ++t)
            nearest[tile.first + t] =
                std::min(nearest[tile.first + t], by_term[t]);
          for (size_t j = 0; j < by_probe.size(); ++j)
            nearest[first + j] = std::min(nearest[first + j], by_probe[j]);
        }));
  }
  auto bound = absl::WrapUnique(
      new IsolationBound(snapshot, documents, std::move(nearest)));
  const auto embed = [&](uint32_t d, SparseVector& vector) {
    bound->Embed(d, vector);
  };
  ASSIGN_OR_RETURN(bound->index_,
                   SparseIndex::Build(documents.size(), embed, job));
  return bound;
}

IsolationBound::IsolationBound(const Snapshot& snapshot,
                               const std::vector<Candidate>& documents,
                               std::vector<uint8_t> nearest)
    : snapshot_(snapshot),
      documents_(documents),
      nearest_(std::move(nearest)) {}

std::vector<Candidate> IsolationBound::Survivors(uint32_t d,
                                                 double max_distance) const {
  SparseVector own;
  Embed(d, own);
  const auto count = static_cast<uint32_t>(documents_.size());
  std::vector<float> shared(count - d);
  for (const auto& [term, value] : own) {
    for (const auto [other, theirs] : index_->Find(term, d + 1, count))
      shared[other - d] += std::min(value, theirs);
  }
  const double limit = max_distance / snapshot_.generation().grid()->step() +
                       ScanRounding(static_cast<int>(own.size()));
  std::vector<Candidate> survivors;
  for (uint32_t other = d + 1; other < count; ++other) {
    if (std::max(index_->total(d), index_->total(other)) - shared[other - d] <=
        limit)
      survivors.push_back(documents_[other]);
  }
  return survivors;
}

void IsolationBound::Embed(uint32_t d, SparseVector& vector) const {
  const Segment& segment = snapshot_.segment(documents_[d]);
  const uint32_t document = documents_[d].document;
  vector.clear();
  const float* masses = segment.masses(document);
  const int size = segment.bag_size(document);
  for (int i = 0; i < size; ++i) {
    const TermId term = segment.terms(document)[i];
    vector.emplace_back(
        term, (masses != nullptr ? masses[i] : 1.F / static_cast<float>(size)) *
                  static_cast<float>(nearest_[term]));
  }
}

}  // namespace barrow
