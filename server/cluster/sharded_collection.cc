#include "server/cluster/sharded_collection.h"

#include <algorithm>
#include <climits>
#include <map>
#include <mutex>
#include <set>
#include <utility>

#include "base/status.h"
#include "server/cluster/borrowing.h"
#include "server/cluster/change.h"
#include "server/cluster/merged_count.h"
#include "server/cluster/merged_scan.h"
#include "server/cluster/merged_search.h"
#include "server/cluster/shared_rebuild.h"
#include "server/cluster/snapshots.h"
#include "server/cluster/write_turn.h"
#include "server/store/keys.h"

namespace barrow::cluster {

std::shared_ptr<Replica> ShardedCollection::Attach(
    const std::shared_ptr<Collection>& collection, SharedLog log,
    const Buckets& buckets, Peers& peers) {
  std::unique_ptr<ShardedCollection> shards(
      new ShardedCollection(*collection, std::move(log), buckets, peers));
  std::shared_ptr<Replica> replica(collection, &shards->replica_);
  collection->Join(std::move(shards));
  return replica;
}

absl::Status ShardedCollection::CatchUp() {
  ASSIGN_OR_RETURN(const Tip tip, replica_.log().ReadTip());
  return replica_.CatchUp(tip.sequence());
}

absl::StatusOr<std::unique_ptr<Shards::Turn>> ShardedCollection::TakeTurn() {
  return TakeWriteTurn(replica_, peers_);
}

absl::StatusOr<bool> ShardedCollection::Rebuild(absl::FunctionRef<bool()> due,
                                                const Cancelled& cancelled) {
  return RebuildForAll(replica_, peers_, due, cancelled);
}

absl::StatusOr<int64_t> ShardedCollection::Check(const Cancelled& cancelled) {
  const std::shared_ptr<const State> state = replica_.collection().state();
  v1::Collection totals;
  RETURN_IF_ERROR(AddUp(*state, totals));
  for (const auto& [address, held] : peers_.roster().HoldersOf(instance())) {
    if (held.none()) continue;
    PeerCall call(peers_, address, cancelled);
    wire::Measurement unused;
    const absl::Status status = call.Outcome(
        call.stub().Check(call.context(), WholeAt(replica_, *state), &unused));
    RETURN_IF_ERROR(absl::IsDataLoss(status) ? Within("node " + address, status)
                                             : status);
  }
  const absl::Status blobs = VerifyBlobs(replica_.log(), [&] {
    return cancelled() ? absl::CancelledError("the request was cancelled")
                       : absl::OkStatus();
  });
  if (absl::IsDataLoss(blobs)) replica_.log().ReportDamage();
  RETURN_IF_ERROR(blobs);
  return totals.documents();
}

absl::StatusOr<std::shared_ptr<const State>> ShardedCollection::Borrow(
    const State& at, std::span<const std::string> ids,
    const Cancelled& cancelled) {
  ASSIGN_OR_RETURN(Fetched fetched,
                   FetchRecords(replica_, peers_, at, ids, cancelled));
  ASSIGN_OR_RETURN(State state, WithBorrowed(at, fetched.Pointers()));
  const auto held =
      std::make_shared<std::pair<State, std::vector<Reservation>>>(
          std::move(state), std::move(fetched.memory));
  return std::shared_ptr<const State>(held, &held->first);
}

absl::StatusOr<std::shared_ptr<const State>> ShardedCollection::Gather(
    const State& at, const std::optional<std::string>& filter,
    const Cancelled& cancelled, Warnings& warnings) {
  wire::ScanRequest request;
  request.set_bags(wire::ScanRequest::TITLED);
  if (filter.has_value()) request.set_filter(*filter);
  ASSIGN_OR_RETURN(State state,
                   GatherBags(replica_, peers_, at, std::move(request),
                              cancelled, warnings));
  return std::make_shared<const State>(std::move(state));
}

absl::Status ShardedCollection::Scan(
    const State& at, const Selection& selection, wire::ScanRequest request,
    const Cancelled& cancelled, Warnings& warnings, DocumentVisitor visit) {
  *request.mutable_share() = WholeAt(replica_, at);
  if (selection.filter.has_value()) request.set_filter(*selection.filter);
  Buckets buckets = AllBuckets();
  if (selection.ids.has_value()) {
    buckets.reset();
    for (const std::string& id : *selection.ids) {
      buckets.set(BucketOf(id));
      request.mutable_ids()->add_values(id);
    }
  }
  MergedScan scan(peers_, std::move(request), cancelled);
  RETURN_IF_ERROR(scan.Start(buckets));
  warnings = scan.warnings();
  while (true) {
    ASSIGN_OR_RETURN(std::vector<wire::Document> documents, scan.Next());
    if (documents.empty()) return absl::OkStatus();
    RETURN_IF_ERROR(visit(documents));
  }
}

absl::StatusOr<std::vector<std::string>> ShardedCollection::ListIds(
    const State& at, const Selection& selection, const Cancelled& cancelled,
    Warnings& warnings) {
  std::vector<std::string> ids;
  const auto add = [&](std::vector<wire::Document>& documents) {
    for (wire::Document& document : documents)
      ids.push_back(std::move(*document.mutable_id()));
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(Scan(at, selection, {}, cancelled, warnings, add));
  return ids;
}

absl::StatusOr<std::optional<std::vector<std::string>>>
ShardedCollection::IdsWrittenSince(const State& at, uint64_t sequence) {
  std::set<std::string> ids;
  const auto add = [&](const wire::Change& change) -> absl::Status {
    ASSIGN_OR_RETURN(const stored::Mutation mutation,
                     MutationOf(change, AllBuckets()));
    for (std::string& id : IdsIn(mutation)) ids.insert(std::move(id));
    return absl::OkStatus();
  };
  const absl::Status status =
      replica_.log().Read(sequence, at.head.sequence(), add);
  if (absl::IsOutOfRange(status)) return std::nullopt;
  RETURN_IF_ERROR(status);
  return std::vector(ids.begin(), ids.end());
}

absl::Status ShardedCollection::ScanRecords(const State& at,
                                            const Selection& selection,
                                            const Cancelled& cancelled,
                                            Warnings& warnings,
                                            RecordVisitor visit) {
  wire::ScanRequest request;
  request.set_records(true);
  const auto parse = [&](std::vector<wire::Document>& documents) {
    std::vector<v1::Record> records;
    for (const wire::Document& document : documents) {
      RETURN_IF_ERROR(
          ParseEntry(document.id(), document.record(), records.emplace_back()));
    }
    return visit(records);
  };
  return Scan(at, selection, std::move(request), cancelled, warnings, parse);
}

absl::Status ShardedCollection::Dump(
    const State& at, const Cancelled& cancelled,
    absl::FunctionRef<absl::Status(const stored::BackupFrame&)> visit) {
  wire::ScanRequest request;
  request.set_records(true);
  request.set_bags(wire::ScanRequest::STORED);
  const auto add_frame = [&](std::vector<wire::Document>& documents) {
    stored::BackupFrame frame;
    for (wire::Document& document : documents) {
      frame.add_keys(keys::Record(document.id()));
      frame.add_values(std::move(*document.mutable_record()));
      frame.add_keys(keys::Bag(document.id()));
      frame.add_values(std::move(*document.mutable_bag()));
    }
    return visit(frame);
  };
  // These come first, while the other nodes still remember the state.
  Warnings none;
  RETURN_IF_ERROR(Scan(at, {}, std::move(request), cancelled, none, add_frame));
  return ReadFrames(at.store.view(), KeyKinds::kCommon, visit);
}

absl::Status ShardedCollection::Search(const State& at,
                                       const SharedQuery& query,
                                       const Cancelled& cancelled,
                                       v1::SearchResponse& response) {
  wire::SearchRequest request;
  *request.mutable_query() = query.query;
  request.mutable_embedding()->Add(query.embedding.begin(),
                                   query.embedding.end());
  const size_t offset = query.options.offset();
  v1::SearchOptions& options = *request.mutable_options() = query.options;
  options.set_k(static_cast<int>(std::min<size_t>(offset + query.k, INT_MAX)));
  options.clear_offset();
  if (query.query.has_like()) {
    const std::string& id = query.query.like();
    ASSIGN_OR_RETURN(const v1::Record record, at.store.GetRecord(id));
    ASSIGN_OR_RETURN(const stored::Bag bag, at.store.GetBag(id));
    wire::Document& liked = *request.add_liked();
    liked.set_id(id);
    liked.set_record(record.SerializeAsString());
    liked.set_bag(bag.SerializeAsString());
  }
  Router router(peers_, WholeAt(replica_, at), cancelled);
  return SearchAllBuckets(router, request, offset, response);
}

absl::StatusOr<Shards::Counts> ShardedCollection::Count(
    const State& at, const v1::CountRequest& request,
    const Cancelled& cancelled) {
  Router router(peers_, WholeAt(replica_, at), cancelled);
  return CountAllBuckets(router, request);
}

absl::Status ShardedCollection::AddUp(const State& at, v1::Collection& info) {
  // A new collection is described before other nodes have taken it up.
  if (at.head.kind() == v1::Collection::KIND_UNSPECIFIED)
    return absl::OkStatus();
  std::mutex mutex;
  wire::Measurement total;
  std::map<std::string, wire::Measurement> by_node;
  const auto measure = [&](PeerCall& call, const wire::Share& share) {
    wire::Measurement part;
    RETURN_IF_ERROR(
        call.Outcome(call.stub().Measure(call.context(), share, &part)));
    const std::lock_guard lock(mutex);
    total.set_records(total.records() + part.records());
    total.set_documents(total.documents() + part.documents());
    total.set_points(total.points() + part.points());
    by_node[call.address()] = part;
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(
      Router(peers_, WholeAt(replica_, at), nullptr).Scatter(measure));
  info.set_documents(total.records());
  if (at.schema->has_passages()) info.set_passages(total.documents());
  info.set_mean_points(
      static_cast<double>(total.points()) /
      static_cast<double>(std::max<int64_t>(total.documents(), 1)));
  info.clear_segments();
  info.clear_disk_bytes();
  for (const auto& [address, part] : by_node) {
    info.set_segments(info.segments() + part.segments());
    info.set_disk_bytes(info.disk_bytes() + part.disk_bytes());
  }
  return absl::OkStatus();
}

}  // namespace barrow::cluster
