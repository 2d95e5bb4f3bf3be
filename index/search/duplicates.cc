#include "index/search/duplicates.h"

#include <algorithm>
#include <memory>
#include <mutex>
#include <numeric>

#include "base/status.h"
#include "index/search/certified.h"

namespace barrow {
namespace {

constexpr size_t kDocumentsPerReport = 256;
constexpr TermId kProbesAtOnce = 256;

// Mass that two documents do not share must move at least to the nearest other
// term. Summed over either side, that is a lower bound which an inverted index
// gives for all pairs, without a table for each document.
class IsolationBound {
 public:
  static absl::StatusOr<std::unique_ptr<IsolationBound>> Build(
      const Snapshot& snapshot, const std::vector<Candidate>& documents,
      Job& job) {
    const Vocabulary& vocabulary = snapshot.vocabulary();
    size_t points = 0;
    for (const Candidate& c : documents)
      points += snapshot.segment(c).bag_size(c.document);
    // Below this, a table for each document is less work than one for all
    // terms.
    if (snapshot.generation().grid() == nullptr ||
        points < 2 * size_t{vocabulary.size()})
      return nullptr;

    std::vector<uint8_t> nearest(vocabulary.size(), kTopLevel);
    std::vector<TermId> probes;
    std::mutex mutex;
    for (TermId first = 0; first < vocabulary.size(); first += kProbesAtOnce) {
      probes.resize(std::min(kProbesAtOnce, vocabulary.size() - first));
      std::iota(probes.begin(), probes.end(), first);
      // Distances are symmetric, so each is computed once and serves both
      // terms.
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
    return std::make_unique<IsolationBound>(snapshot, documents,
                                            std::move(nearest));
  }

  IsolationBound(const Snapshot& snapshot,
                 const std::vector<Candidate>& documents,
                 std::vector<uint8_t> nearest)
      : snapshot_(snapshot),
        documents_(documents),
        nearest_(std::move(nearest)),
        index_(documents.size(),
               [&](uint32_t d, SparseVector& vector) { Embed(d, vector); }) {}

  // The documents after the d-th that may be within `max_distance` of it.
  std::vector<Candidate> Survivors(uint32_t d, double max_distance) const {
    SparseVector own;
    Embed(d, own);
    const auto count = static_cast<uint32_t>(documents_.size());
    std::vector<float> shared(count - d);
    for (const auto& [term, value] : own) {
      for (const auto [other, theirs] : index_.Find(term, d + 1, count))
        shared[other - d] += std::min(value, theirs);
    }
    const double rounding =
        static_cast<double>(own.size() + 16) * 0x1p-23 * kTopLevel;
    const double limit =
        max_distance / snapshot_.generation().grid()->step() + rounding;
    std::vector<Candidate> survivors;
    for (uint32_t other = d + 1; other < count; ++other) {
      if (std::max(index_.total(d), index_.total(other)) - shared[other - d] <=
          limit)
        survivors.push_back(documents_[other]);
    }
    return survivors;
  }

 private:
  void Embed(uint32_t d, SparseVector& vector) const {
    const Segment& segment = snapshot_.segment(documents_[d]);
    const uint32_t document = documents_[d].document;
    vector.clear();
    const float* masses = segment.masses(document);
    const int size = segment.bag_size(document);
    for (int i = 0; i < size; ++i) {
      const TermId term = segment.terms(document)[i];
      vector.emplace_back(
          term,
          (masses != nullptr ? masses[i] : 1.F / static_cast<float>(size)) *
              static_cast<float>(nearest_[term]));
    }
  }

  const Snapshot& snapshot_;
  const std::vector<Candidate>& documents_;
  const std::vector<uint8_t>
      nearest_;  // For each term, the level to the nearest other.
  const SparseIndex index_;
};

}  // namespace

absl::Status FindDuplicates(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    double max_distance, Job& job,
    absl::FunctionRef<absl::Status(std::span<const DuplicatePair>, size_t)>
        report) {
  ASSIGN_OR_RETURN(const auto isolation,
                   IsolationBound::Build(snapshot, documents, job));
  for (size_t first = 0; first < documents.size();
       first += kDocumentsPerReport) {
    std::vector<std::vector<Candidate>> found(
        std::min(kDocumentsPerReport, documents.size() - first));
    RETURN_IF_ERROR(
        job.ParallelFor(found.size(), 1, [&](size_t k, size_t) -> absl::Status {
          const auto d = static_cast<uint32_t>(first + k);
          std::vector<Candidate> later =
              isolation
                  ? isolation->Survivors(d, max_distance)
                  : std::vector(documents.begin() + d + 1, documents.end());
          if (later.empty()) return absl::OkStatus();
          const Query query(Measure::CopyOf(snapshot.bag(documents[d])), {},
                            snapshot.rule());
          QueryContext context(snapshot, query, job);
          ASSIGN_OR_RETURN(SearchResult result,
                           CertifiedSearch(context, std::move(later),
                                           {documents.size(), max_distance}));
          found[k] = std::move(result.hits);
          return absl::OkStatus();
        }));
    std::vector<DuplicatePair> pairs;
    for (size_t k = 0; k < found.size(); ++k) {
      for (const Candidate& hit : found[k]) {
        DuplicatePair& pair = pairs.emplace_back(
            DuplicatePair{documents[first + k], hit, hit.score});
        if (snapshot.id(pair.b) < snapshot.id(pair.a))
          std::swap(pair.a, pair.b);
      }
    }
    RETURN_IF_ERROR(report(pairs, first + found.size()));
  }
  return absl::OkStatus();
}

}  // namespace barrow
