// Certified search is the optimal multi-step k-NN algorithm of Seidl and
// Kriegel (1998), with several bounds in a row. docs/certified.md has the
// proof.
//
// 1. The plan's scan gives every candidate a cheap lower bound.
// 2. The few with the lowest bounds, the seeds, are refined until the collector
//    is full. Its threshold is then close to the final one.
// 3. All others that the threshold does not rule out are refined too.
//
// To refine is to take the candidate with the lowest bound from a priority
// queue, and give it the next tighter bound or, at last, its distance.
//
// Invariant: a candidate's score is never above its distance, and the threshold
// never rises. So one that is dropped, being strictly beyond the threshold,
// could never have been a hit.

#include "index/search/certified.h"

#include <algorithm>
#include <array>
#include <memory>
#include <mutex>
#include <queue>
#include <utility>

#include "base/status.h"
#include "base/stopwatch.h"
#include "index/search/scan.h"

namespace barrow {
namespace {

// There are so many seeds for each hit that is wanted, and so many more.
constexpr size_t kSeedsPerHit = 3;
constexpr size_t kExtraSeeds = 24;
// A sieve is cheap enough to pick the best of one in so many candidates.
constexpr size_t kCandidatesPerSievedSeed = 500;

enum Step : uint8_t { kSieve, kRefine, kSolve, kSteps };

// The queue of candidates that are neither solved nor ruled out.
class Refinement {
 public:
  // `plan` may be null, if Admit() is never called.
  Refinement(QueryContext& context, const SearchPlan* plan,
             Collector& collector)
      : context_(context), plan_(plan), collector_(collector) {}

  // Sieves `candidates`, which are in order of place, and queues what is left.
  absl::Status Admit(std::vector<Candidate> candidates) {
    if (plan_->sieve != nullptr) RETURN_IF_ERROR(Sieve(candidates));
    for (const Candidate& candidate : candidates) {
      if (candidate.score <= collector_.ThresholdFor(candidate))
        queue_.push({candidate, kRefine});
    }
    return absl::OkStatus();
  }

  void AdmitForSolving(const DocSet& candidates) {
    for (const Candidate& candidate : candidates.List())
      queue_.push({candidate, kSolve});
  }

  enum Until : uint8_t { kCollectorIsFull, kAllAreRuledOut };
  absl::Status Run(Until until) {
    const size_t workers =
        std::min<size_t>(context_.job.limits().threads, queue_.size());
    return context_.job.ParallelFor(
        workers, 1, [&](size_t, size_t) { return Work(until); });
  }

  // The candidates that have met a bound after the scan.
  size_t admitted() const {
    return done_[plan_->sieve != nullptr ? kSieve : kRefine];
  }

  // A stage keeps those that reach the next one.
  void Report(std::vector<StageReport>& stages) const {
    if (plan_ != nullptr && plan_->sieve != nullptr)
      stages.push_back({plan_->sieve->name(), done_[kRefine], ms_[kSieve]});
    if (done_[kRefine] > 0)
      stages.push_back({plan_->refine->name(), done_[kSolve], ms_[kRefine]});
    stages.push_back({"exact", done_[kSolve], ms_[kSolve]});
  }

 private:
  struct Item {
    // The lowest bound is on top.
    bool operator<(const Item& other) const {
      return candidate.score > other.candidate.score;
    }

    Candidate candidate;
    Step next;
  };

  absl::Status Sieve(std::span<Candidate> candidates) {
    const Stopwatch watch;
    const auto sieve = [&](size_t begin, size_t end) -> absl::Status {
      const Borrowed<Workspace> workspace;
      std::span<Candidate> rest = candidates.subspan(begin, end - begin);
      while (!rest.empty()) {
        const auto next_segment = std::ranges::upper_bound(
            rest, rest[0].segment, {}, &Candidate::segment);
        const size_t count = next_segment - rest.begin();
        RETURN_IF_ERROR(plan_->sieve->Score(
            rest.first(count), collector_.threshold(), *workspace));
        rest = rest.subspan(count);
      }
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(
        context_.job.ParallelFor(candidates.size(), kSieveGrain, sieve));
    done_[kSieve] += candidates.size();
    ms_[kSieve] += watch.ms();
    return absl::OkStatus();
  }

  bool HasWorkLocked(Until until) const {
    if (failed_ || queue_.empty()) return false;
    if (until == kCollectorIsFull && solving_ >= collector_.missing())
      return false;
    return queue_.top().candidate.score <= collector_.threshold();
  }

  absl::Status Work(Until until) {
    const Borrowed<Workspace> workspace;
    std::unique_lock lock(mutex_);
    while (HasWorkLocked(until)) {
      const Item item = queue_.top();
      queue_.pop();
      if (item.candidate.score > collector_.ThresholdFor(item.candidate))
        continue;
      if (item.next == kSolve) ++solving_;
      lock.unlock();
      const Stopwatch watch;
      const absl::StatusOr<double> value = Advance(item, *workspace);
      const double ms = watch.ms();
      lock.lock();
      if (!value.ok()) {
        failed_ = true;
        return value.status();
      }
      ++done_[item.next];
      ms_[item.next] += ms;
      RecordLocked(item, *value);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<double> Advance(Item item, Workspace& workspace) const {
    RETURN_IF_ERROR(context_.job.Check());
    const double enough = collector_.ThresholdFor(item.candidate);
    if (item.next == kSolve)
      return context_.metric.Distance(context_, item.candidate, enough,
                                      workspace);
    RETURN_IF_ERROR(
        plan_->refine->Score({&item.candidate, 1}, enough, workspace));
    return item.candidate.score;
  }

  void RecordLocked(Item item, double value) {
    Candidate& candidate = item.candidate;
    if (item.next == kSolve) {
      --solving_;
      candidate.score = value;
      collector_.Offer({&candidate, 1});
    } else if (value <= collector_.threshold()) {
      candidate.score = std::max(candidate.score, value);
      queue_.push({candidate, kSolve});
    }
  }

  QueryContext& context_;
  const SearchPlan* const plan_;
  Collector& collector_;

  std::mutex mutex_;  // Guards the rest while workers run.
  std::priority_queue<Item> queue_;
  size_t solving_ = 0;
  bool failed_ = false;
  std::array<size_t, kSteps> done_ = {};
  std::array<double, kSteps> ms_ = {};
};

size_t SeedsFor(const SearchPlan& plan, size_t candidates, size_t hits) {
  const size_t sieved =
      plan.sieve != nullptr ? candidates / kCandidatesPerSievedSeed : 0;
  return kSeedsPerHit * std::min(hits, candidates) + kExtraSeeds + sieved;
}

// With no threshold to meet, bounds are of no use.
absl::StatusOr<std::vector<StageReport>> SolveAll(QueryContext& context,
                                                  const DocSet& candidates,
                                                  Collector& collector) {
  Refinement refinement(context, nullptr, collector);
  refinement.AdmitForSolving(candidates);
  RETURN_IF_ERROR(refinement.Run(Refinement::kAllAreRuledOut));
  std::vector<StageReport> stages;
  refinement.Report(stages);
  return stages;
}

}  // namespace

absl::StatusOr<std::vector<StageReport>> CertifiedSearch(
    QueryContext& context, const DocSet& candidates, Collector& collector) {
  if (collector.missing() >= candidates.size() &&
      collector.threshold() == kInfinity)
    return SolveAll(context, candidates, collector);

  std::vector<StageReport> stages;
  Stopwatch watch;
  const bool had_plan = context.plan() != nullptr;
  ASSIGN_OR_RETURN(const SearchPlan* plan, context.Plan(candidates));
  if (plan->preparation != nullptr && !had_plan)
    stages.push_back({plan->preparation, candidates.size(), watch.Lap()});
  ASSIGN_OR_RETURN(Scan scan, Scan::Run(*plan, candidates, context.job));
  std::vector<Candidate> seeds =
      scan.TakeLowest(SeedsFor(*plan, candidates.size(), collector.missing()),
                      collector.threshold());
  double scan_ms = watch.ms();

  Refinement refinement(context, plan, collector);
  RETURN_IF_ERROR(refinement.Admit(std::move(seeds)));
  RETURN_IF_ERROR(refinement.Run(Refinement::kCollectorIsFull));

  watch.Lap();
  std::vector<Candidate> survivors = scan.TakeRest(collector.threshold());
  scan_ms += watch.ms();
  RETURN_IF_ERROR(refinement.Admit(std::move(survivors)));
  RETURN_IF_ERROR(refinement.Run(Refinement::kAllAreRuledOut));

  if (plan->settled_score.has_value() &&
      *plan->settled_score <= collector.threshold()) {
    const auto offer = [&](std::span<const Candidate> settled) {
      collector.Offer(settled);
    };
    RETURN_IF_ERROR(scan.VisitSettled(offer, context.job));
  }
  stages.push_back({plan->scan->name(), refinement.admitted(), scan_ms});
  refinement.Report(stages);
  return stages;
}

absl::StatusOr<SearchResult> CertifiedSearch(QueryContext& context,
                                             const DocSet& candidates,
                                             const SearchGoal& goal) {
  const std::unique_ptr<Collector> collector =
      MakeCollector(context.snapshot, goal);
  SearchResult result;
  ASSIGN_OR_RETURN(result.stages,
                   CertifiedSearch(context, candidates, *collector));
  result.hits = collector->TakeHits();
  result.stages.back().kept = result.hits.size();
  result.certified = true;
  return result;
}

}  // namespace barrow
