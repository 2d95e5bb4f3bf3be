#include "server/cluster/merged_search.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <tuple>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_set.h"
#include "base/status.h"

namespace barrow::cluster {
namespace {

using ShareOutcome = wire::SearchReply::Outcome;

// Twice the error of an exact distance. After a retry, a processor of another
// kind may give a find a slightly larger one, and must not rule it out.
constexpr double kThresholdSlack = 2e-5;

// The calls of one search. Thread-safe.
class SearchRound {
 public:
  explicit SearchRound(const wire::SearchRequest& request)
      : request_(request), leaders_(request.options().k()) {}

  absl::Status Ask(PeerCall& call, const wire::Share& share) {
    const std::unique_ptr<Stream> stream = call.stub().Search(call.context());
    wire::SearchRequest first = request_;
    *first.mutable_share() = share;
    wire::SearchReply reply;
    if (stream->Write(first)) ReadUntilOutcome(*stream, reply);
    stream->WritesDone();
    RETURN_IF_ERROR(call.Outcome(stream->Finish()));
    if (!reply.has_outcome())
      return absl::UnavailableError("a node ended a search with no answer");
    ShareOutcome& outcome = *reply.mutable_outcome();
    const absl::Status status(static_cast<absl::StatusCode>(outcome.code()),
                              outcome.message());
    RETURN_IF_ERROR(outcome.worth_retrying() ? WorthRetrying(status) : status);
    const std::lock_guard lock(mutex_);
    outcomes_.push_back(std::move(outcome));
    return absl::OkStatus();
  }

  // Call it once all calls have ended.
  std::span<ShareOutcome> outcomes() { return outcomes_; }

 private:
  using Stream =
      grpc::ClientReaderWriter<wire::SearchRequest, wire::SearchReply>;

  void ReadUntilOutcome(Stream& stream, wire::SearchReply& reply) {
    const absl::Cleanup leave = [&] {
      const std::lock_guard lock(mutex_);
      listeners_.erase(&stream);
    };
    {
      const std::lock_guard lock(mutex_);
      listeners_.insert(&stream);
      if (threshold_.has_threshold()) stream.Write(threshold_);
    }
    while (stream.Read(&reply) && !reply.has_outcome()) Take(reply);
  }

  void Take(const wire::SearchReply& reply) {
    const std::lock_guard lock(mutex_);
    const double before = leaders_.threshold();
    for (const wire::SearchReply::Find& find : reply.finds())
      leaders_.Add(find.group(), find.distance());
    const double now = leaders_.threshold();
    if (now == before) return;
    threshold_.set_threshold(now + kThresholdSlack * std::max(now, 1.0));
    // A stream that has broken shows that when it is read.
    for (Stream* listener : listeners_) listener->Write(threshold_);
  }

  const wire::SearchRequest& request_;
  std::mutex mutex_;  // Guards the rest, and writes to the listeners.
  Leaderboard leaders_;
  wire::SearchRequest threshold_;
  std::set<Stream*> listeners_;
  std::vector<ShareOutcome> outcomes_;
};

void MergeHits(std::span<ShareOutcome> outcomes, size_t offset, size_t k,
               v1::SearchResponse& response) {
  struct Entry {
    v1::Hit* hit;
    const std::string* group;
  };
  std::vector<Entry> entries;
  for (ShareOutcome& outcome : outcomes) {
    auto& hits = *outcome.mutable_response()->mutable_hits();
    for (int h = 0; h < hits.size(); ++h)
      entries.push_back({&hits[h], &outcome.groups(h)});
  }
  std::ranges::sort(entries, {}, [](const Entry& entry) {
    return std::tuple(entry.hit->distance(), std::string_view(entry.hit->id()),
                      entry.hit->passage().index());
  });
  absl::flat_hash_set<absl::string_view> seen;
  for (const Entry& entry : entries) {
    if (seen.size() == offset + k) return;
    const bool best_of_group = seen.insert(*entry.group).second;
    if (best_of_group && seen.size() > offset)
      response.add_hits()->Swap(entry.hit);
  }
}

// Adds each stage to the same stage of the others. A share may skip some.
void MergeStages(const v1::SearchResponse& share, v1::SearchResponse& total) {
  auto& stages = *total.mutable_stages();
  auto from = stages.begin();
  for (const v1::Stage& stage : share.stages()) {
    const auto same =
        std::ranges::find(from, stages.end(), stage.name(), &v1::Stage::name);
    if (same == stages.end()) {
      *stages.Add() = stage;
      from = stages.end();
      continue;
    }
    same->set_kept(same->kept() + stage.kept());
    same->set_ms(same->ms() + stage.ms());
    from = std::next(same);
  }
}

}  // namespace

void Leaderboard::Add(const std::string& group, double distance) {
  if (!(distance < threshold())) return;
  const auto [known, is_new] = distances_.try_emplace(group, distance);
  if (!is_new) {
    if (known->second <= distance) return;
    ranking_.erase({known->second, group});
    known->second = distance;
  }
  ranking_.emplace(distance, group);
  if (ranking_.size() <= places_) return;
  const auto last = std::prev(ranking_.end());
  distances_.erase(last->second);
  ranking_.erase(last);
}

double Leaderboard::threshold() const {
  return ranking_.size() < places_ ? std::numeric_limits<double>::infinity()
                                   : ranking_.rbegin()->first;
}

void MergeOutcomes(std::span<ShareOutcome> outcomes, size_t offset, size_t k,
                   v1::SearchResponse& response) {
  // The one with the most stages gives their order.
  std::ranges::sort(outcomes, std::greater(), [](const ShareOutcome& outcome) {
    return outcome.response().stages_size();
  });
  const v1::SearchResponse& first = outcomes.front().response();
  response.set_generation(first.generation());
  response.set_query_points(first.query_points());
  *response.mutable_unknown_terms() = first.unknown_terms();
  response.set_certified(true);
  response.set_distances(v1::EXACT);
  CommonWarnings warnings;
  for (const ShareOutcome& outcome : outcomes) {
    const v1::SearchResponse& share = outcome.response();
    if (!share.certified()) response.set_certified(false);
    if (share.distances() != v1::EXACT)
      response.set_distances(share.distances());
    response.set_candidates(response.candidates() + share.candidates());
    MergeStages(share, response);
    warnings.Add(outcome.warnings());
  }
  for (const std::string& warning : warnings.texts())
    response.add_warnings(warning);
  MergeHits(outcomes, offset, k, response);
  if (!response.stages().empty())
    response.mutable_stages()->rbegin()->set_kept(response.hits_size());
}

absl::Status SearchAllBuckets(Router& router,
                              const wire::SearchRequest& request, size_t offset,
                              v1::SearchResponse& response) {
  SearchRound round(request);
  RETURN_IF_ERROR(router.Scatter([&](PeerCall& call, const wire::Share& share) {
    return round.Ask(call, share);
  }));
  MergeOutcomes(round.outcomes(), offset, request.options().k() - offset,
                response);
  return absl::OkStatus();
}

}  // namespace barrow::cluster
