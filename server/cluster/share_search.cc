#include "server/cluster/share_search.h"

#include <algorithm>
#include <atomic>
#include <future>
#include <mutex>
#include <optional>
#include <string>
#include <variant>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "base/contain.h"
#include "base/status.h"
#include "base/text.h"
#include "index/search/grouping.h"
#include "index/search/shared_threshold.h"
#include "server/cluster/share_view.h"
#include "server/rpc/search_call.h"

namespace barrow::cluster {
namespace {

// Names the groups of documents alike on every node. With no grouping, each
// document is its own.
class GroupNames {
 public:
  GroupNames(const Snapshot& snapshot, const v1::SearchOptions& options)
      : snapshot_(snapshot) {
    if (options.has_group_by()) grouping_.emplace(snapshot, options.group_by());
  }

  std::string Of(const Candidate& document) const {
    if (!grouping_.has_value())
      return absl::StrCat(snapshot_.passage(document), " ",
                          snapshot_.id(document));
    const AttributeValue key = grouping_->KeyOf(document);
    if (const auto* text = std::get_if<absl::string_view>(&key))
      return absl::StrCat("text ", *text);
    // Adding 0 turns -0 into 0.
    if (const auto* number = std::get_if<long double>(&key))
      return absl::StrFormat("number %a", *number + 0.0L);
    if (const auto* flag = std::get_if<bool>(&key))
      return *flag ? "true" : "false";
    return "null";
  }

  std::string Of(const v1::Hit& hit) const {
    Candidate document = *snapshot_.Find(hit.id());
    document.document += hit.passage().index();
    return Of(document);
  }

 private:
  const Snapshot& snapshot_;
  std::optional<Grouping> grouping_;
};

// The searching threads' link to the coordinator.
class CoordinatorLink final : public SharedThreshold {
 public:
  CoordinatorLink(Call& call, SearchStream& stream, const GroupNames& groups,
                  size_t k)
      : call_(call), stream_(stream), groups_(groups), k_(k) {}

  double threshold() const override { return threshold_; }
  // From the one thread that reads the stream.
  void Lower(double threshold) {
    threshold_ = std::min(threshold_.load(), threshold);
  }

  void Report(std::span<const Candidate> finds) override {
    wire::SearchReply reply;
    for (const Candidate& document : finds.first(std::min(finds.size(), k_))) {
      wire::SearchReply::Find& find = *reply.add_finds();
      find.set_group(groups_.Of(document));
      find.set_distance(document.score);
    }
    // If the coordinator is gone, the job is cancelled too.
    Send(reply).IgnoreError();
  }

  absl::Status Send(const wire::SearchReply& reply) {
    const std::lock_guard lock(mutex_);
    return call_.Write(stream_, reply);
  }

 private:
  Call& call_;
  SearchStream& stream_;
  const GroupNames& groups_;
  const size_t k_;
  std::atomic<double> threshold_ = kInfinity;
  std::mutex mutex_;  // Guards writing.
};

absl::Status AnswerShare(Call& call, const State& state,
                         const wire::SearchRequest& request,
                         CoordinatorLink& link, v1::SearchResponse& response) {
  const SearchCall::InCluster part{
      .threshold = &link,
      .embedding = {request.embedding().data(),
                    static_cast<size_t>(request.embedding_size())}};
  ASSIGN_OR_RETURN(
      const SearchCall search,
      SearchCall::Create(call.backend(), state, request.options(), part));
  Job job(call.backend().runtime, call.Search());
  RETURN_IF_ERROR(job.Start());
  return search.Answer(request.query(), job, response);
}

wire::SearchReply OutcomeOf(const absl::Status& status,
                            v1::SearchResponse response, const State& state,
                            const GroupNames& groups) {
  wire::SearchReply reply;
  wire::SearchReply::Outcome& outcome = *reply.mutable_outcome();
  outcome.set_code(status.raw_code());
  outcome.set_message(Printable(status.message()));
  outcome.set_worth_retrying(IsWorthRetrying(status));
  if (!status.ok()) return reply;
  for (const v1::Hit& hit : response.hits()) outcome.add_groups(groups.Of(hit));
  wire::Warnings& warnings = *outcome.mutable_warnings();
  warnings.mutable_texts()->Swap(response.mutable_warnings());
  warnings.set_has_records(!state.snapshot.parts().empty());
  *outcome.mutable_response() = std::move(response);
  return reply;
}

}  // namespace

absl::Status SearchShare(Call& call, const State& share,
                         const wire::SearchRequest& request,
                         SearchStream& stream) {
  // The search leaves out the record that its query is like.
  ASSIGN_OR_RETURN(
      const State state,
      WithBorrowed(share, {request.liked().data(),
                           static_cast<size_t>(request.liked_size())}));
  const GroupNames groups(state.snapshot, request.options());
  CoordinatorLink link(call, stream, groups, request.options().k());
  // Only the call's own thread may read the stream, so another searches.
  std::future<absl::Status> searched = std::async(std::launch::async, [&] {
    v1::SearchResponse response;
    const absl::Status status = Contain(
        [&] { return AnswerShare(call, state, request, link, response); });
    return link.Send(OutcomeOf(status, std::move(response), state, groups));
  });
  for (wire::SearchRequest next; call.Read(stream, next).value_or(false);) {
    if (next.has_threshold()) link.Lower(next.threshold());
  }
  return searched.get();
}

}  // namespace barrow::cluster
