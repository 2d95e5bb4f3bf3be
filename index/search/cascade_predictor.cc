// The cascades that are predicted have the form
//
//   FIRST:outer,exact    or    FIRST:outer,SECOND:inner,exact
//
// `exact` loses nothing, so a cascade's recall is the share of the true
// neighbours that reach it. A neighbour does if FIRST ranks it among the best
// `outer`, and SECOND ranks it among the best `inner` of those.
//
// The invariant that this rests on: a document's score does not depend on which
// other documents are scored. So each query is ranked once by FIRST, and the
// widest shortlist once by SECOND. Those two lists give the recall at every
// pair of widths, by counting.

#include "index/search/cascade_predictor.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <set>
#include <span>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "index/scoring/estimators/registry.h"
#include "index/search/certified.h"

namespace barrow {
namespace {

// Standard errors of margin. The new queries' mean varies as much as the
// sample's, and the tuner's winner is the luckiest of many.
constexpr double kMargin = 2.5;
// So many more than k neighbours are found, to see ties at the k-th distance.
constexpr size_t kExtraNeighbours = 4;
// Widths go up to the larger of these. Each query's second stages score that
// many documents, so this bounds the time that tuning takes.
constexpr size_t kWidestForSmallK = 500;
constexpr size_t kWidestPerHit = 40;
// Each width is above the last by about one part in this many.
constexpr size_t kWidthGrowth = 4;
// What `exact` spends on a candidate that it dismisses, as a multiple of a
// linear-time estimator's time. Without the rows of the quantized table, it has
// to compute every distance between the two bags.
constexpr double kDismissalWithRows = 0.5;
constexpr double kDismissalWithoutRows = 8;

// The estimators that come before `exact`.
struct Family {
  bool has_second() const { return !second.empty(); }

  std::string Cascade(size_t outer, size_t inner) const {
    if (!has_second()) return absl::StrFormat("%s:%d,exact", first, outer);
    return absl::StrFormat("%s:%d,%s:%d,exact", first, outer, second, inner);
  }

  absl::string_view first;
  absl::string_view second;
};

// Families that have the same first stage stand together, to share its ranking.
// None of them needs an index beside the segments.
constexpr Family kTermFamilies[] = {
    {"dual[step=scan]", ""},  {"dual[step=scan]", "dual[step=columns]"},
    {"unshared", "flowtree"}, {"unshared", "kgreedy"},
    {"unshared", ""},         {"unshared", "dual[step=columns]"},
};
constexpr Family kFreeVectorFamilies[] = {
    {"dual[step=scan]", ""},
    {"dual[step=scan]", "sliced-kgreedy"},
    {"dual[step=scan]", "dual[step=columns]"},
};

std::span<const Family> FamiliesFor(const Snapshot& snapshot) {
  if (snapshot.has_terms()) return kTermFamilies;
  return kFreeVectorFamilies;
}

std::vector<size_t> WidthsFor(size_t k, size_t documents) {
  const size_t widest = std::max(kWidestForSmallK, kWidestPerHit * k);
  std::vector<size_t> widths;
  for (size_t width = k; width < std::min(widest, documents);
       width += width / kWidthGrowth + 1)
    widths.push_back(width);
  return widths;
}

// A document on the first stage's widest shortlist.
struct Shortlisted {
  size_t first_rank;
  bool is_neighbour;
};

// `shortlist` is in the second stage's order. Returns the ranks that the true
// neighbours have in that order once the first stage keeps only `outer`.
std::vector<size_t> NeighbourRanks(std::span<const Shortlisted> shortlist,
                                   size_t outer) {
  std::vector<size_t> ranks;
  size_t passed = 0;
  for (const Shortlisted& document : shortlist) {
    if (document.first_rank >= outer) continue;
    if (document.is_neighbour) ranks.push_back(passed);
    ++passed;
  }
  return ranks;
}

// The recall of keeping the best `width`, if the neighbours have those `ranks`.
double RecallAt(size_t width, const std::vector<size_t>& ranks, size_t wanted) {
  if (wanted == 0) return 1;
  const size_t kept = std::ranges::lower_bound(ranks, width) - ranks.begin();
  return static_cast<double>(std::min(kept, wanted)) /
         static_cast<double>(wanted);
}

}  // namespace

void RecallSample::Add(double recall) {
  ++count_;
  sum_ += recall;
  sum_of_squares_ += recall * recall;
}

double RecallSample::Mean() const { return sum_ / static_cast<double>(count_); }

double RecallSample::LowerConfidenceBound() const {
  // One imagined query that finds nothing keeps a perfect sample from claiming
  // to be certain.
  const auto count = static_cast<double>(count_ + 1);
  const double mean = sum_ / count;
  const double variance = std::max(0.0, sum_of_squares_ / count - mean * mean);
  return mean - kMargin * std::sqrt(variance / count);
}

// A query's true neighbours. Any `wanted` of them make a perfect answer: there
// are more if some tie at the k-th distance.
struct CascadePredictor::Neighbours {
  std::set<uint64_t> places;
  size_t wanted = 0;
};

// The best of the candidates by one estimator, and its time to score them all.
struct CascadePredictor::Ranking {
  std::vector<Candidate> order;
  double ms = 0;
};

// In milliseconds.
struct CascadePredictor::StageTimes {
  double first = 0;
  double second_per_document = 0;
  double exact_per_document = 0;
};

CascadePredictor::CascadePredictor(const Snapshot& snapshot, size_t k, Job& job)
    : snapshot_(snapshot),
      k_(k),
      job_(job),
      widths_(WidthsFor(k, snapshot.size())) {}

absl::Status CascadePredictor::Observe(const Query& query,
                                       const DocSet& candidates) {
  ASSIGN_OR_RETURN(const Neighbours neighbours,
                   FindNeighbours(query, candidates));
  if (widths_.empty()) return absl::OkStatus();

  const std::span<const Family> families = FamiliesFor(snapshot_);
  std::unique_ptr<QueryContext> context;
  Ranking first;
  for (size_t f = 0; f < families.size(); ++f) {
    if (f == 0 || families[f].first != families[f - 1].first) {
      // As in a real search, a first stage finds no table built for it.
      context = std::make_unique<QueryContext>(snapshot_, W1(), query, job_);
      const std::string stage(families[f].first);
      ASSIGN_OR_RETURN(first, Rank(*context, stage, candidates));
    }
    RETURN_IF_ERROR(ObserveFamily(f, *context, first, neighbours));
  }
  return absl::OkStatus();
}

absl::StatusOr<CascadePredictor::Neighbours> CascadePredictor::FindNeighbours(
    const Query& query, const DocSet& candidates) const {
  QueryContext context(snapshot_, W1(), query, job_);
  const SearchGoal goal{.k = k_ + kExtraNeighbours};
  ASSIGN_OR_RETURN(const SearchResult nearest,
                   CertifiedSearch(context, candidates, goal));
  Neighbours neighbours;
  neighbours.wanted = std::min(k_, nearest.hits.size());
  for (const Candidate& hit : nearest.hits) {
    const double kth_distance = nearest.hits[neighbours.wanted - 1].score;
    if (hit.score <= kth_distance) neighbours.places.insert(hit.place());
  }
  return neighbours;
}

absl::StatusOr<CascadePredictor::Ranking> CascadePredictor::Rank(
    QueryContext& context, const std::string& stage,
    const DocSet& candidates) const {
  ASSIGN_OR_RETURN(const NamedEstimator named, ParseEstimator(stage));
  std::mutex mutex;  // Guards `scored`.
  std::vector<Candidate> scored;
  const auto gather = [&](std::span<const Candidate> block) {
    const std::lock_guard lock(mutex);
    scored.insert(scored.end(), block.begin(), block.end());
  };
  const Stopwatch watch;
  RETURN_IF_ERROR(
      named.estimator->ScoreAll(context, candidates, gather, widths_.back()));
  const double ms = watch.ms();

  // Keeping so many takes longer than in most cascades, so it is not timed.
  NearestCollector collector(snapshot_, widths_.back());
  collector.Offer(scored);
  return Ranking{collector.TakeHits(), ms};
}

absl::Status CascadePredictor::ObserveFamily(size_t family,
                                             QueryContext& context,
                                             const Ranking& first,
                                             const Neighbours& neighbours) {
  const Family& stages = FamiliesFor(snapshot_)[family];
  StageTimes times{.first = first.ms};
  Ranking second = first;
  if (stages.has_second()) {
    const std::string stage(stages.second);
    ASSIGN_OR_RETURN(second, Rank(context, stage, DocSet::Of(first.order)));
    const size_t scored = std::max<size_t>(first.order.size(), 1);
    times.second_per_document = second.ms / static_cast<double>(scored);
  }

  // A plan has a sieve if a stage has built the table's rows. A second stage
  // that runs without them shows what a linear-time estimator costs here.
  const SearchPlan* plan = context.plan();
  const bool has_rows = plan != nullptr && plan->sieve != nullptr;
  if (stages.has_second() && !has_rows) linear_ms_ = times.second_per_document;
  times.exact_per_document =
      linear_ms_ * (has_rows ? kDismissalWithRows : kDismissalWithoutRows);

  Record(family, first, second, neighbours, times);
  return absl::OkStatus();
}

void CascadePredictor::Record(size_t family, const Ranking& first,
                              const Ranking& second,
                              const Neighbours& neighbours,
                              const StageTimes& times) {
  absl::flat_hash_map<uint64_t, size_t> first_ranks;
  for (size_t rank = 0; rank < first.order.size(); ++rank)
    first_ranks[first.order[rank].place()] = rank;
  std::vector<Shortlisted> shortlist;
  shortlist.reserve(second.order.size());
  for (const Candidate& candidate : second.order) {
    const uint64_t place = candidate.place();
    shortlist.push_back(
        {first_ranks[place], neighbours.places.contains(place)});
  }

  const Family& stages = FamiliesFor(snapshot_)[family];
  for (const size_t outer : widths_) {
    const std::vector<size_t> ranks = NeighbourRanks(shortlist, outer);
    // `inner` documents reach `exact`.
    for (const size_t inner : widths_) {
      const bool exists = stages.has_second() ? inner < outer : inner == outer;
      if (!exists) continue;
      CascadePrediction& prediction =
          predictions_[stages.Cascade(outer, inner)];
      prediction.family = family;
      prediction.recall.Add(RecallAt(inner, ranks, neighbours.wanted));
      prediction.ms += times.first +
                       times.second_per_document * static_cast<double>(outer) +
                       times.exact_per_document * static_cast<double>(inner);
    }
  }
}

}  // namespace barrow
