#include "index/search/certified.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <mutex>
#include <queue>
#include <utility>

#include "base/status.h"
#include "base/stopwatch.h"
#include "index/search/selection.h"
#include "index/transport/exact.h"

namespace barrow {
namespace {

// What a candidate needs next.
enum Step : uint8_t { kColumns, kSinkhorn, kSolve, kSteps };

// Refines candidates, always the one with the lowest bound, until all that are
// left lie beyond the threshold: the k-th distance so far.
class Refinement {
 public:
  Refinement(QueryContext& context, const SearchGoal& goal)
      : context_(context), goal_(goal), threshold_(goal.max_distance) {}

  double threshold() const {
    return threshold_.load(std::memory_order_relaxed);
  }

  // Takes in those of `batch` that the threshold does not rule out.
  absl::Status Admit(std::vector<Candidate> batch) {
    std::erase_if(batch, [&](const Candidate& c) {
      const bool settled = context_.bounds.Settled(c);
      if (settled) Offer(c);
      return settled;
    });
    if (context_.bounds.has_rows()) {
      const Stopwatch watch;
      RETURN_IF_ERROR(context_.bounds.Columns(batch));
      done_[kColumns] += batch.size();
      ms_[kColumns] += watch.ms();
    }
    for (const Candidate& c : batch) {
      if (c.score <= threshold()) frontier_.push({c, kSinkhorn});
    }
    return absl::OkStatus();
  }

  // With no threshold to meet, bounds are of no use.
  void AdmitForSolving(const std::vector<Candidate>& all) {
    for (const Candidate& c : all) frontier_.push({c, kSolve});
  }

  // With `until_full`, stops as soon as there are k hits.
  absl::Status Run(bool until_full) {
    const size_t workers =
        std::min<size_t>(context_.job.limits().threads, frontier_.size());
    return context_.job.ParallelFor(
        workers, 1, [&](size_t, size_t) { return Work(until_full); });
  }

  void Report(SearchResult& result) {
    if (context_.bounds.has_rows())
      result.stages.push_back({"columns", done_[kSinkhorn], ms_[kColumns]});
    if (done_[kSinkhorn] > 0)
      result.stages.push_back({"sinkhorn", done_[kSolve], ms_[kSinkhorn]});
    result.stages.push_back({"exact", hits_.size(), ms_[kSolve]});
    result.hits = std::move(hits_);
    SortByScore(context_.snapshot, result.hits);
  }

  size_t refined() const {
    return done_[context_.bounds.has_rows() ? kColumns : kSinkhorn];
  }

 private:
  struct Item {
    Candidate candidate;
    Step step;
    bool operator<(const Item& other) const {
      return candidate.score > other.candidate.score;
    }
  };

  absl::Status Work(bool until_full) {
    const Borrowed<Workspace> workspace;
    std::unique_lock lock(mutex_);
    while (!failed_ && !frontier_.empty() &&
           frontier_.top().candidate.score <= threshold()) {
      if (until_full && hits_.size() + solving_ >= goal_.k) break;
      Item item = frontier_.top();
      frontier_.pop();
      solving_ += item.step == kSolve ? 1 : 0;
      lock.unlock();
      const Stopwatch watch;
      const absl::StatusOr<double> value = Advance(item, *workspace);
      const double ms = watch.ms();
      lock.lock();
      failed_ = failed_ || !value.ok();
      RETURN_IF_ERROR(value.status());
      ++done_[item.step];
      ms_[item.step] += ms;
      if (item.step == kSolve) {
        --solving_;
        item.candidate.score = *value;
        Offer(item.candidate);
      } else if (*value <= threshold()) {
        item.candidate.score = std::max(item.candidate.score, *value);
        frontier_.push({item.candidate, kSolve});
      }
    }
    return absl::OkStatus();
  }

  absl::StatusOr<double> Advance(const Item& item, Workspace& workspace) const {
    RETURN_IF_ERROR(context_.job.Check());
    const Bag document = context_.snapshot.bag(item.candidate);
    if (item.step == kSinkhorn)
      return context_.bounds.Sinkhorn(document, threshold(), workspace);
    return ExactDistance(context_.query, document, threshold(), workspace,
                         context_.job);
  }

  void Offer(const Candidate& solved) {
    if (solved.score > threshold()) return;
    const auto nearer = [&](const Candidate& a, const Candidate& b) {
      return context_.snapshot.Nearer(a, b);
    };
    hits_.push_back(solved);
    std::ranges::push_heap(hits_, nearer);
    if (hits_.size() > goal_.k) {
      std::ranges::pop_heap(hits_, nearer);
      hits_.pop_back();
    }
    if (hits_.size() == goal_.k)
      threshold_.store(hits_.front().score, std::memory_order_relaxed);
  }

  QueryContext& context_;
  const SearchGoal goal_;
  std::atomic<double> threshold_;
  std::mutex mutex_;  // Guards the rest while workers run.
  std::priority_queue<Item> frontier_;
  std::vector<Candidate> hits_;  // A heap, with the farthest on top.
  size_t solving_ = 0;
  bool failed_ = false;
  std::array<size_t, kSteps> done_ = {};
  std::array<double, kSteps> ms_ = {};
};

}  // namespace

absl::StatusOr<SearchResult> CertifiedSearch(QueryContext& context,
                                             std::vector<Candidate> candidates,
                                             const SearchGoal& goal) {
  SearchResult result;
  result.certified = true;
  Refinement refinement(context, goal);
  if (goal.k >= candidates.size() && goal.max_distance == kInfinity) {
    refinement.AdmitForSolving(candidates);
    RETURN_IF_ERROR(refinement.Run(false));
    refinement.Report(result);
    return result;
  }

  Stopwatch watch;
  const bool had_table = context.bounds.has_table();
  RETURN_IF_ERROR(context.bounds.Prepare(candidates));
  if (context.bounds.has_table() && !had_table)
    result.stages.push_back({"table", candidates.size(), watch.Lap()});
  RETURN_IF_ERROR(context.bounds.Scan(candidates));
  if (goal.max_distance < kInfinity)
    std::erase_if(candidates, [&](const Candidate& c) {
      return c.score > goal.max_distance;
    });

  // The first bound is its own prefetch: its best give a threshold that is
  // close to the final one, before the costlier bounds meet the rest. With rows
  // the next bound is cheap enough to pick from a share of all.
  const size_t share = context.bounds.has_rows() ? candidates.size() / 500 : 0;
  std::vector<Candidate> seeds =
      Nearest(context.snapshot, candidates,
              3 * std::min(goal.k, candidates.size()) + 24 + share);
  SortByScore(context.snapshot, seeds);
  double scan_ms = watch.ms();
  RETURN_IF_ERROR(refinement.Admit(seeds));
  RETURN_IF_ERROR(refinement.Run(true));

  watch.Lap();
  const double threshold = refinement.threshold();
  std::erase_if(candidates, [&](const Candidate& c) {
    return c.score > threshold || !context.snapshot.Nearer(seeds.back(), c);
  });
  scan_ms += watch.ms();
  RETURN_IF_ERROR(refinement.Admit(std::move(candidates)));
  RETURN_IF_ERROR(refinement.Run(false));
  result.stages.push_back({"scan", refinement.refined(), scan_ms});
  refinement.Report(result);
  return result;
}

}  // namespace barrow
