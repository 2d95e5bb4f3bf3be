// Finds the fastest cascade that meets a recall. Backurs et al. (2020) search a
// grid of stage widths to the same end. Running every cascade would take far
// too long, so there are three steps.
//
// 1. CascadePredictor works out the recall of each cascade on the sample of
//    queries, and guesses its time.
// 2. The few that look fastest, the finalists, are run for their real times,
//    and so is certified search.
// 3. The fastest finalist that qualifies wins.
//
// The invariant: a cascade replaces certified search only if a lower confidence
// bound on its recall meets the target. Times are noisy, so they only choose
// among cascades that do.

#include "index/search/tuner.h"

#include <algorithm>
#include <map>
#include <utility>

#include "base/status.h"
#include "base/stopwatch.h"
#include "index/random.h"
#include "index/search/cascade.h"
#include "index/search/cascade_predictor.h"
#include "index/search/selection.h"

namespace barrow {
namespace {

// The cascade that is certified search.
constexpr char kExact[] = "exact";
// Of the finalists that meet the target. Predicted times are too rough to trust
// the best alone.
constexpr size_t kMostContenders = 4;
// The cheapest cascade for each of these is timed too, to show the user what
// another target would cost.
constexpr double kFrontierRecalls[] = {0.5, 0.7, 0.8, 0.9, 0.95, 0.99};
// A cascade gives up the certificate, so it has to take less than this share of
// certified search's time.
constexpr double kWorthwhile = 0.95;
// All finalists are timed on the same queries, so a few are enough: one in this
// many, but not fewer than the second number.
constexpr size_t kQueriesPerTimed = 3;
constexpr size_t kFewestTimed = 30;
// Each finalist starts this many queries after the one before it, so that none
// finds the caches warmed for its query.
constexpr size_t kStagger = 7;

using Predictions = std::map<std::string, CascadePrediction>;

// Among the cascades whose recall `accept` takes, finds each family's cheapest.
// Returns up to `count` of those, the cheapest first.
std::vector<std::string> Cheapest(
    const Predictions& predictions,
    absl::FunctionRef<bool(const RecallSample&)> accept, size_t count) {
  using Priced = std::pair<double, std::string>;
  std::map<size_t, Priced> by_family;
  for (const auto& [cascade, prediction] : predictions) {
    if (!accept(prediction.recall)) continue;
    const Priced priced(prediction.ms, cascade);
    Priced& best =
        by_family.try_emplace(prediction.family, priced).first->second;
    best = std::min(best, priced);
  }
  std::vector<Priced> ranked;
  ranked.reserve(by_family.size());
  for (const auto& [family, priced] : by_family) ranked.push_back(priced);
  std::ranges::sort(ranked);

  std::vector<std::string> cascades(std::min(count, ranked.size()));
  for (size_t i = 0; i < cascades.size(); ++i) cascades[i] = ranked[i].second;
  return cascades;
}

// Returns the cascades that are worth timing, with certified search first.
std::vector<TunedCascade> Finalists(const Predictions& predictions,
                                    double target) {
  std::vector<TunedCascade> finalists = {{kExact}};
  const auto add = [&](const std::vector<std::string>& cascades) {
    for (const std::string& cascade : cascades) {
      if (std::ranges::count(finalists, cascade, &TunedCascade::cascade) == 0)
        finalists.push_back({cascade, predictions.at(cascade).recall.Mean()});
    }
  };
  const auto meets_target = [target](const RecallSample& sample) {
    return sample.LowerConfidenceBound() >= target;
  };
  add(Cheapest(predictions, meets_target, kMostContenders));
  for (const double recall : kFrontierRecalls) {
    const auto reaches = [recall](const RecallSample& sample) {
      return sample.Mean() >= recall;
    };
    add(Cheapest(predictions, reaches, 1));
  }
  return finalists;
}

absl::Status Observe(const Snapshot& snapshot, const TuningQuery& input,
                     CascadePredictor& predictor, Job& job) {
  const Query query(input.measure, {}, snapshot.rule());
  ASSIGN_OR_RETURN(const DocSet candidates,
                   Select(snapshot, {.except = input.except}, job));
  return predictor.Observe(query, candidates);
}

// Returns the milliseconds that one search takes.
absl::StatusOr<double> Time(const Snapshot& snapshot, const TuningQuery& input,
                            const std::string& text, size_t k, Job& job) {
  ASSIGN_OR_RETURN(const Cascade cascade, Cascade::Parse(text));
  const Stopwatch watch;
  const Query query(input.measure, {}, snapshot.rule());
  QueryContext context(snapshot, W1(), query, job);
  ASSIGN_OR_RETURN(DocSet candidates,
                   Select(snapshot, {.except = input.except}, job));
  RETURN_IF_ERROR(cascade.Run(context, std::move(candidates), {k}).status());
  return watch.ms();
}

// Returns evenly spaced queries, for the finalists to be timed on.
std::vector<const TuningQuery*> QueriesToTime(
    const std::vector<TuningQuery>& queries) {
  const size_t wanted =
      std::max(queries.size() / kQueriesPerTimed, kFewestTimed);
  std::vector<const TuningQuery*> timed(std::min(wanted, queries.size()));
  for (size_t i = 0; i < timed.size(); ++i)
    timed[i] = &queries[i * queries.size() / timed.size()];
  return timed;
}

// Returns those of `by_time` whose recall is above that of all faster ones, and
// the winner. It ends with certified search, which no slower one can beat.
std::vector<TunedCascade> Frontier(const std::vector<TunedCascade>& by_time,
                                   const std::string& winner) {
  std::vector<TunedCascade> frontier;
  for (const TunedCascade& finalist : by_time) {
    const bool is_exact = finalist.cascade == kExact;
    const bool improves =
        frontier.empty() || finalist.recall > frontier.back().recall;
    if (improves || is_exact || finalist.cascade == winner)
      frontier.push_back(finalist);
    if (is_exact) break;
  }
  return frontier;
}

// `finalists` are as Finalists() returned them, with their times.
Tuning Choose(std::vector<TunedCascade> finalists,
              const Predictions& predictions, double target) {
  TunedCascade best = finalists.front();
  const double too_slow = best.ms * kWorthwhile;
  std::ranges::sort(finalists, {}, &TunedCascade::ms);
  for (const TunedCascade& finalist : finalists) {
    // Certified search, which has no prediction, stops the loop at the latest.
    if (finalist.ms >= too_slow) break;
    const RecallSample& recall = predictions.at(finalist.cascade).recall;
    if (recall.LowerConfidenceBound() >= target) {
      best = finalist;
      break;
    }
  }
  return {best, Frontier(finalists, best.cascade)};
}

}  // namespace

std::vector<TuningQuery> SampleQueries(const Snapshot& snapshot, size_t count) {
  std::vector<Candidate> documents = snapshot.ById();
  std::erase_if(documents, [&](const Candidate& document) {
    return snapshot.bag(document).size == 0;
  });
  // The first steps of a Fisher-Yates shuffle.
  Random random(snapshot.generation().facts().seed);
  std::vector<TuningQuery> queries;
  for (size_t i = 0; i < std::min(count, documents.size()); ++i) {
    const size_t drawn = i + random.Below(documents.size() - i);
    std::swap(documents[i], documents[drawn]);
    queries.push_back(
        {Measure::CopyOf(snapshot.bag(documents[i])), documents[i]});
  }
  return queries;
}

absl::StatusOr<Tuning> Tune(
    const Snapshot& snapshot, const std::vector<TuningQuery>& queries, size_t k,
    double recall, Job& job,
    absl::FunctionRef<absl::Status(size_t, size_t)> progress) {
  const bool in_range = recall > 0 && recall <= 1;  // False for NaN.
  if (!in_range) {
    return Invalid("the recall is %g; it must be above 0 and at most 1",
                   recall);
  }
  if (queries.empty() || snapshot.size() == 0)
    return Invalid("there is nothing to tune on; load documents first");
  const std::vector<const TuningQuery*> timed = QueriesToTime(queries);
  const size_t total = queries.size() + timed.size();

  CascadePredictor predictor(snapshot, std::min(k, snapshot.size()), job);
  for (size_t q = 0; q < queries.size(); ++q) {
    RETURN_IF_ERROR(Observe(snapshot, queries[q], predictor, job));
    RETURN_IF_ERROR(progress(q + 1, total));
  }

  // The finalists alternate, so that a busy spell slows them all alike.
  std::vector<TunedCascade> finalists =
      Finalists(predictor.predictions(), recall);
  for (size_t round = 0; round < timed.size(); ++round) {
    for (size_t f = 0; f < finalists.size(); ++f) {
      const TuningQuery& query = *timed[(round + f * kStagger) % timed.size()];
      ASSIGN_OR_RETURN(const double ms,
                       Time(snapshot, query, finalists[f].cascade, k, job));
      finalists[f].ms += ms / static_cast<double>(timed.size());
    }
    RETURN_IF_ERROR(progress(queries.size() + round + 1, total));
  }
  return Choose(std::move(finalists), predictor.predictions(), recall);
}

}  // namespace barrow
