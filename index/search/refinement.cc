#include "index/search/refinement.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "base/stopwatch.h"
#include "index/scoring/bounds/all_bounds.h"

namespace barrow {
namespace {

// A distance is about this many times its tightest bound.
constexpr double kForecastMargin = 1.003;
// A bound that is cut short may cost a solve, so it has to be well beyond the
// forecast.
constexpr double kCutShortMargin = 1.015;
// To improve the forecast, so many are refined for each hit, and so many more.
constexpr size_t kRefinementsPerHit = 3;
constexpr size_t kExtraRefinements = 4;
// Another shard may lower the threshold during a long sieve.
constexpr size_t kSievedAtOnceByThread = 2048;

}  // namespace

Refinement::Refinement(QueryContext& context, const SearchPlan* plan,
                       Collector& collector)
    : context_(context),
      plan_(plan),
      collector_(collector),
      hits_(collector.missing()) {}

double Refinement::forecast() const {
  if (hits_ == 0 || lowest_bounds_.size() < hits_)
    return collector_.threshold();
  return std::min(lowest_bounds_.top() * kForecastMargin,
                  collector_.threshold());
}

absl::Status Refinement::Admit(std::vector<Candidate> candidates) {
  DropRuledOut(candidates);
  sieved_ += candidates.size();
  return SieveAndQueue(candidates);
}

absl::Status Refinement::AdmitLast(std::vector<Candidate> candidates) {
  hits_ = 0;
  DropRuledOut(candidates);
  sieved_ += candidates.size();
  candidates.insert(candidates.end(), set_aside_.begin(), set_aside_.end());
  set_aside_.clear();
  std::ranges::sort(candidates, {}, [](const Candidate& candidate) {
    return std::pair(candidate.segment, candidate.document);
  });
  return SieveAndQueue(candidates);
}

void Refinement::AdmitForSolving(const DocSet& candidates) {
  for (const Candidate& candidate : candidates.List())
    unsolved_.push(candidate);
}

size_t Refinement::admitted() const {
  return plan_->sieve != nullptr ? sieved_ : done_[kRefine];
}

void Refinement::DropRuledOut(std::vector<Candidate>& candidates) const {
  std::erase_if(candidates, [&](const Candidate& candidate) {
    return candidate.score > collector_.ThresholdFor(candidate);
  });
}

absl::Status Refinement::SieveAndQueue(std::span<const Candidate> candidates) {
  const size_t most = kSievedAtOnceByThread * context_.job.limits().threads;
  const double enough = forecast();
  while (!candidates.empty()) {
    const auto first = candidates.first(std::min(candidates.size(), most));
    candidates = candidates.subspan(first.size());
    std::vector<Candidate> batch(first.begin(), first.end());
    DropRuledOut(batch);
    RETURN_IF_ERROR(Sieve(batch, std::min(enough, collector_.threshold())));
    DropRuledOut(batch);
    QueueOrSetAside(batch, enough);
  }
  return absl::OkStatus();
}

absl::Status Refinement::Sieve(std::span<Candidate> candidates, double enough) {
  if (plan_->sieve == nullptr) return absl::OkStatus();
  const Stopwatch watch;
  RETURN_IF_ERROR(
      ScoreAcrossPool(*plan_->sieve, candidates, enough, context_.job));
  ms_[kSieve] += watch.ms();
  return absl::OkStatus();
}

void Refinement::QueueOrSetAside(std::span<const Candidate> candidates,
                                 double enough) {
  const bool sieved = plan_->sieve != nullptr;
  for (const Candidate& candidate : candidates) {
    if (candidate.score > enough) {
      set_aside_.push_back(candidate);
    } else if (sieved && candidate.score == plan_->settled_score) {
      collector_.Offer({&candidate, 1});
    } else if (plan_->refine != nullptr) {
      unrefined_.push(candidate);
    } else {
      QueueForSolving(candidate);
    }
  }
}

void Refinement::QueueForSolving(const Candidate& candidate) {
  unsolved_.push(candidate);
  lowest_bounds_.push(candidate.score);
  if (lowest_bounds_.size() > hits_) lowest_bounds_.pop();
}

absl::Status Refinement::Run(Goal goal) {
  refinements_left_ = kRefinementsPerHit * std::min(hits_, unrefined_.size()) +
                      kExtraRefinements;
  if (!NextStep(goal).has_value()) return absl::OkStatus();
  const size_t workers = std::min<size_t>(context_.job.limits().threads,
                                          unrefined_.size() + unsolved_.size());
  return context_.job.ParallelFor(workers, 1,
                                  [&](size_t, size_t) { return Work(goal); });
}

std::optional<Refinement::Step> Refinement::NextStep(Goal goal) const {
  if (failed_) return std::nullopt;
  if (goal == kImproveForecast) {
    const bool may_improve =
        !unrefined_.empty() && unrefined_.top().score <= forecast();
    return may_improve && refinements_left_ > 0 ? std::optional(kRefine)
                                                : std::nullopt;
  }
  if (goal == kFillCollector && solving_ >= collector_.missing())
    return std::nullopt;
  const bool refine =
      !unrefined_.empty() &&
      (unsolved_.empty() || unrefined_.top().score < unsolved_.top().score);
  const Queue& queue = refine ? unrefined_ : unsolved_;
  if (queue.empty() || queue.top().score > collector_.threshold())
    return std::nullopt;
  return refine ? kRefine : kSolve;
}

absl::Status Refinement::Work(Goal goal) {
  const Borrowed<Workspace> workspace;
  std::unique_lock lock(mutex_);
  while (const std::optional<Step> step = NextStep(goal)) {
    Queue& queue = *step == kRefine ? unrefined_ : unsolved_;
    const Candidate candidate = queue.top();
    queue.pop();
    double enough = collector_.ThresholdFor(candidate);
    if (candidate.score > enough) continue;
    if (*step == kRefine)
      enough = std::min(enough, forecast() * kCutShortMargin);
    if (*step == kSolve) ++solving_;
    if (goal == kImproveForecast) --refinements_left_;

    lock.unlock();
    const Stopwatch watch;
    const absl::StatusOr<double> value =
        Advance(*step, candidate, enough, *workspace);
    const double ms = watch.ms();
    lock.lock();

    if (!value.ok()) {
      failed_ = true;
      return value.status();
    }
    ++done_[*step];
    ms_[*step] += ms;
    Record(*step, candidate, *value);
  }
  return absl::OkStatus();
}

absl::StatusOr<double> Refinement::Advance(Step step, Candidate candidate,
                                           double enough,
                                           Workspace& workspace) const {
  RETURN_IF_ERROR(context_.job.Check());
  if (step == kSolve)
    return context_.metric.Distance(context_, candidate, enough, workspace);
  RETURN_IF_ERROR(plan_->refine->Score({&candidate, 1}, enough, workspace));
  return candidate.score;
}

void Refinement::Record(Step step, Candidate candidate, double value) {
  if (step == kSolve) {
    --solving_;
    candidate.score = value;
    collector_.Offer({&candidate, 1});
  } else if (value <= collector_.threshold()) {
    candidate.score = std::max(candidate.score, value);
    QueueForSolving(candidate);
  }
}

void Refinement::Report(std::vector<StageReport>& stages) const {
  if (plan_ != nullptr && plan_->sieve != nullptr) {
    const Step next = plan_->refine != nullptr ? kRefine : kSolve;
    stages.push_back({plan_->sieve->name(), done_[next], ms_[kSieve]});
  }
  if (done_[kRefine] > 0)
    stages.push_back({plan_->refine->name(), done_[kSolve], ms_[kRefine]});
  stages.push_back({"exact", done_[kSolve], ms_[kSolve]});
}

}  // namespace barrow
