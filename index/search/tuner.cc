// Each query is run once through every family of stages, at full width. The
// ranks of its true neighbours then give the recall of any narrower cascade
// without running it. The most promising few are run for their real times.

#include "index/search/tuner.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "index/random.h"
#include "index/search/cascade.h"
#include "index/search/certified.h"
#include "index/search/selection.h"

namespace barrow {
namespace {

// Standard errors of margin. The new queries' mean varies as much as the
// sample's, and the winner is the luckiest of many.
constexpr double kMargin = 2.5;
constexpr size_t kExtraTruths = 4;  // To see ties at the k-th distance.
constexpr size_t kFinalists = 4;
constexpr double kFrontierRecalls[] = {0.5, 0.7, 0.8, 0.9, 0.95, 0.99};
// A cascade has to beat certified search by this factor to replace it.
constexpr double kWorthwhile = 0.95;

// A first stage over all documents, perhaps a second, and then `exact`.
struct Family {
  std::string first;
  std::string second;
};

std::vector<Family> FamiliesFor(const Snapshot& snapshot) {
  if (!snapshot.has_terms())
    return {{"dual[step=scan]", ""},
            {"dual[step=scan]", "sliced-kgreedy"},
            {"dual[step=scan]", "dual[step=columns]"}};
  return {{"dual[step=scan]", ""}, {"dual[step=scan]", "dual[step=columns]"},
          {"quadtree", ""},        {"quadtree", "flowtree"},
          {"quadtree", "kgreedy"}, {"tfidf", ""},
          {"tfidf", "flowtree"}};
}

// One cascade, and what the queries so far say of it.
struct Trial {
  double Recall(size_t queries) const {
    return recall_sum / static_cast<double>(queries);
  }
  double SafeRecall(size_t queries) const {
    // One imagined query that finds nothing keeps a perfect sample from
    // claiming to be certain.
    const auto count = static_cast<double>(queries + 1);
    const double mean = recall_sum / count;
    return mean -
           kMargin * std::sqrt(std::max(0.0, square_sum / count - mean * mean) /
                               count);
  }

  size_t family = 0;
  double recall_sum = 0;
  double square_sum = 0;
  double predicted_ms = 0;
};

class Tuner {
 public:
  Tuner(const Snapshot& snapshot, size_t k, Job& job)
      : snapshot_(snapshot),
        k_(k),
        job_(job),
        families_(FamiliesFor(snapshot)) {
    const size_t widest =
        std::min(snapshot.size(), std::max<size_t>(500, 40 * k));
    for (size_t width = k; width < widest; width += width / 4 + 1)
      widths_.push_back(width);
  }

  absl::Status Observe(const TuningQuery& input) {
    const Query query(input.measure, {}, snapshot_.rule());
    ASSIGN_OR_RETURN(const DocSet all,
                     Select(snapshot_, {.except = input.except}, job_));
    QueryContext truth_context(snapshot_, W1(), query, job_);
    ASSIGN_OR_RETURN(SearchResult truth,
                     CertifiedSearch(truth_context, all, {k_ + kExtraTruths}));
    const size_t wanted = std::min(k_, truth.hits.size());
    std::set<uint64_t> neighbours;
    for (const Candidate& hit : truth.hits) {
      if (hit.score <= truth.hits[wanted - 1].score)
        neighbours.insert(hit.place());
    }
    ++queries_;
    if (widths_.empty()) return absl::OkStatus();

    std::unique_ptr<QueryContext> context;
    Ranking first;
    for (size_t f = 0; f < families_.size(); ++f) {
      const Family& family = families_[f];
      if (f == 0 || family.first != families_[f - 1].first) {
        context = std::make_unique<QueryContext>(snapshot_, W1(), query, job_);
        ASSIGN_OR_RETURN(first, Rank(*context, family.first, all));
      }
      Ranking second = first;
      if (!family.second.empty()) {
        ASSIGN_OR_RETURN(
            second, Rank(*context, family.second, DocSet::Of(first.order)));
      }
      const SearchPlan* plan = context->plan();
      Record(f, first, second, neighbours, wanted,
             plan != nullptr && plan->sieve != nullptr);
    }
    return absl::OkStatus();
  }

  // The cascades worth timing: for each recall, the best of each family.
  std::vector<std::string> Finalists(double recall) const {
    std::vector<std::string> finalists = Cheapest(
        [&](const Trial& trial) {
          return trial.SafeRecall(queries_) >= recall;
        },
        kFinalists);
    for (const double level : kFrontierRecalls) {
      for (const std::string& cascade : Cheapest(
               [&](const Trial& trial) {
                 return trial.Recall(queries_) >= level;
               },
               1)) {
        if (std::ranges::count(finalists, cascade) == 0)
          finalists.push_back(cascade);
      }
    }
    return finalists;
  }

  const Trial& trial(const std::string& cascade) const {
    return trials_.at(cascade);
  }

 private:
  struct Ranking {
    std::vector<Candidate> order;
    double ms = 0;
  };

  absl::StatusOr<Ranking> Rank(QueryContext& context, const std::string& stage,
                               const DocSet& candidates) const {
    ASSIGN_OR_RETURN(const NamedEstimator named, ParseEstimator(stage));
    // Ranking so many takes longer than any cascade would, so it is not timed.
    std::vector<Candidate> scored;
    std::mutex mutex;
    const Stopwatch watch;
    RETURN_IF_ERROR(named.estimator->ScoreAll(
        context, candidates, [&](std::span<const Candidate> block) {
          const std::lock_guard lock(mutex);
          scored.insert(scored.end(), block.begin(), block.end());
        }));
    const double ms = watch.ms();
    NearestCollector collector(snapshot_, widths_.back());
    collector.Offer(scored);
    return Ranking{collector.TakeHits(), ms};
  }

  void Record(size_t f, const Ranking& first, const Ranking& second,
              const std::set<uint64_t>& neighbours, size_t wanted,
              bool has_rows) {
    const Family& family = families_[f];
    absl::flat_hash_map<uint64_t, size_t> first_rank;
    for (size_t r = 0; r < first.order.size(); ++r)
      first_rank[first.order[r].place()] = r;
    std::vector<std::pair<size_t, bool>> by_second;
    by_second.reserve(second.order.size());
    for (const Candidate& c : second.order)
      by_second.emplace_back(first_rank[c.place()],
                             neighbours.contains(c.place()));
    const double second_ms =
        family.second.empty()
            ? 0
            : second.ms /
                  static_cast<double>(std::max<size_t>(first.order.size(), 1));
    if (!family.second.empty() && !has_rows) linear_ms_ = second_ms;
    // What `exact` spends on a candidate that it dismisses, roughly: it
    // computes every distance between the two bags, unless the table has them.
    const double dismissal_ms = linear_ms_ * (has_rows ? 0.5 : 8);

    for (const size_t outer : widths_) {
      // Of the true neighbours, among those let through.
      std::vector<size_t> ranks;
      size_t passed = 0;
      for (const auto& [rank, is_neighbour] : by_second) {
        if (rank >= outer) continue;
        if (is_neighbour) ranks.push_back(passed);
        ++passed;
      }
      for (const size_t inner : widths_) {
        if (family.second.empty() ? inner != outer : inner >= outer) continue;
        const std::string middle =
            family.second.empty()
                ? ""
                : absl::StrFormat("%s:%d,", family.second, inner);
        Trial& trial = trials_[absl::StrFormat("%s:%d,%sexact", family.first,
                                               outer, middle)];
        const size_t found = std::min<size_t>(
            wanted, std::ranges::lower_bound(ranks, inner) - ranks.begin());
        const double recall = wanted == 0 ? 1
                                          : static_cast<double>(found) /
                                                static_cast<double>(wanted);
        trial.family = f;
        trial.recall_sum += recall;
        trial.square_sum += recall * recall;
        trial.predicted_ms += first.ms +
                              second_ms * static_cast<double>(outer) +
                              dismissal_ms * static_cast<double>(inner);
      }
    }
  }

  template <typename Accept>
  std::vector<std::string> Cheapest(const Accept& accept, size_t count) const {
    std::vector<std::pair<double, std::string>> best(families_.size(),
                                                     {kInfinity, ""});
    for (const auto& [cascade, trial] : trials_) {
      if (accept(trial))
        best[trial.family] =
            std::min(best[trial.family], {trial.predicted_ms, cascade});
    }
    std::ranges::sort(best);
    std::vector<std::string> cascades;
    for (const auto& [ms, cascade] : best) {
      if (ms < kInfinity && cascades.size() < count)
        cascades.push_back(cascade);
    }
    return cascades;
  }

  const Snapshot& snapshot_;
  const size_t k_;
  Job& job_;
  const std::vector<Family> families_;
  std::vector<size_t> widths_;
  std::map<std::string, Trial> trials_;
  size_t queries_ = 0;
  double linear_ms_ = 0.003;  // Of a linear-time estimator on one document.
};

absl::StatusOr<double> Time(const Snapshot& snapshot, const TuningQuery& input,
                            const std::string& spec, size_t k, Job& job) {
  ASSIGN_OR_RETURN(const Cascade cascade, Cascade::Parse(spec));
  const Stopwatch watch;
  const Query query(input.measure, {}, snapshot.rule());
  QueryContext context(snapshot, W1(), query, job);
  ASSIGN_OR_RETURN(DocSet all, Select(snapshot, {.except = input.except}, job));
  RETURN_IF_ERROR(cascade.Run(context, std::move(all), {k}).status());
  return watch.ms();
}

}  // namespace

std::vector<TuningQuery> SampleQueries(const Snapshot& snapshot, size_t count) {
  std::vector<Candidate> all = snapshot.ById();
  std::erase_if(all,
                [&](const Candidate& c) { return snapshot.bag(c).size == 0; });
  Random random(snapshot.generation().facts().seed);
  std::vector<TuningQuery> queries;
  for (size_t k = 0; k < std::min(count, all.size()); ++k) {
    std::swap(all[k], all[k + random.Below(all.size() - k)]);
    queries.push_back({Measure::CopyOf(snapshot.bag(all[k])), all[k]});
  }
  return queries;
}

absl::StatusOr<Tuning> Tune(
    const Snapshot& snapshot, const std::vector<TuningQuery>& queries, size_t k,
    double recall, Job& job,
    absl::FunctionRef<absl::Status(size_t, size_t)> progress) {
  if (!(recall > 0 && recall <= 1))
    return Invalid("the recall is %g; it must be above 0 and at most 1",
                   recall);
  if (queries.empty() || snapshot.size() == 0)
    return Invalid("there is nothing to tune on; load documents first");
  // Times are compared on the same queries, so a few are enough.
  const size_t timed = std::min<size_t>(
      queries.size(), std::max<size_t>(queries.size() / 3, 30));
  const size_t total = queries.size() + timed;
  Tuner tuner(snapshot, std::min(k, snapshot.size()), job);
  for (size_t q = 0; q < queries.size(); ++q) {
    RETURN_IF_ERROR(tuner.Observe(queries[q]));
    RETURN_IF_ERROR(progress(q + 1, total));
  }

  std::vector<TunedCascade> finalists = {{"exact"}};
  for (const std::string& cascade : tuner.Finalists(recall))
    finalists.push_back({cascade, tuner.trial(cascade).Recall(queries.size())});
  for (size_t q = 0; q < timed; ++q) {
    // Each takes a different query in turn, so none finds the caches warmed.
    for (size_t f = 0; f < finalists.size(); ++f) {
      const TuningQuery& query =
          queries[(q + f * 7) % timed * queries.size() / timed];
      ASSIGN_OR_RETURN(const double ms,
                       Time(snapshot, query, finalists[f].cascade, k, job));
      finalists[f].ms += ms / static_cast<double>(timed);
    }
    RETURN_IF_ERROR(progress(queries.size() + q + 1, total));
  }

  Tuning tuning{finalists[0], {}};
  const double slowest = finalists[0].ms * kWorthwhile;
  std::ranges::sort(finalists, {}, &TunedCascade::ms);
  const auto winner =
      std::ranges::find_if(finalists, [&](const TunedCascade& finalist) {
        return finalist.ms < slowest &&
               tuner.trial(finalist.cascade).SafeRecall(queries.size()) >=
                   recall;
      });
  if (winner != finalists.end()) tuning.best = *winner;
  for (const TunedCascade& finalist : finalists) {
    const bool better = tuning.frontier.empty() ||
                        finalist.recall > tuning.frontier.back().recall;
    if (better || finalist.cascade == "exact" ||
        finalist.cascade == tuning.best.cascade)
      tuning.frontier.push_back(finalist);
    if (finalist.cascade == "exact") break;
  }
  return tuning;
}

}  // namespace barrow
