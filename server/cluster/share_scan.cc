#include "server/cluster/share_scan.h"

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "index/search/selection.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"
#include "server/store/keys.h"

namespace barrow::cluster {
namespace {

// To look up one of so many keys is quicker than to step through them all.
constexpr size_t kKeysPerLookUp = 16;

using Ids = std::span<const absl::string_view>;

// In order. They point into the snapshot.
absl::StatusOr<std::vector<absl::string_view>> SelectIds(
    Call& call, const State& share, const wire::ScanRequest& request,
    wire::Warnings& warnings) {
  const Snapshot& snapshot = share.snapshot;
  ASSIGN_OR_RETURN(const std::optional<Filter> filter,
                   FilterFrom(request, share, call.backend().limits));
  const std::vector<std::string> listed(request.ids().values().begin(),
                                        request.ids().values().end());
  Scope scope{.with_empty = true};
  if (request.has_ids()) scope.ids = listed;
  warnings.set_has_records(!snapshot.parts().empty());
  if (filter.has_value()) {
    scope.filter = &*filter;
    AddStrings(filter->Warnings(snapshot), *warnings.mutable_texts());
  }
  Job job(call.backend().runtime, call.Work(Job::Kind::kWrite));
  RETURN_IF_ERROR(job.Start());
  ASSIGN_OR_RETURN(const DocSet documents, Select(snapshot, scope, job));
  std::vector<absl::string_view> ids;
  for (const Candidate& document : documents.List()) {
    const absl::string_view id = snapshot.id(document);
    if (snapshot.passage(document) == 0 && id > request.after())
      ids.push_back(id);
  }
  std::ranges::sort(ids);
  return ids;
}

// Reads the values of the first few ids, under a prefix of the store's keys.
class ValueReader {
 public:
  ValueReader(const Database::View& view, bool sparse)
      : view_(view), sparse_(sparse) {}

  // Stops early once it has `most_bytes`.
  absl::StatusOr<std::vector<std::string>> Read(const char* prefix, Ids ids,
                                                size_t most_bytes) const {
    std::vector<std::string> values;
    size_t bytes = 0;
    const auto wants_more = [&] {
      return values.size() < ids.size() && bytes < most_bytes;
    };
    const auto take = [&](absl::string_view key, absl::string_view value) {
      if (key.substr(1) != ids[values.size()]) return true;
      bytes += key.size() + value.size();
      values.emplace_back(value);
      return wants_more();
    };
    if (!sparse_)
      RETURN_IF_ERROR(view_.Scan(prefix, absl::StrCat(prefix, ids[0]), take));
    while (wants_more()) {
      const std::string key = absl::StrCat(prefix, ids[values.size()]);
      ASSIGN_OR_RETURN(const std::optional<std::string> value, view_.Get(key));
      if (!value.has_value())
        return Damaged("stored data is damaged: the entry %s is missing",
                       Quoted(key));
      take(key, *value);
    }
    return values;
  }

 private:
  const Database::View& view_;
  const bool sparse_;
};

// Turns a stored bag into the kind that was asked for.
absl::Status ReshapeBag(const State& share, wire::ScanRequest::Bags kind,
                        wire::Document& document) {
  if (kind == wire::ScanRequest::STORED) return absl::OkStatus();
  stored::Bag bag;
  RETURN_IF_ERROR(ParseEntry(document.id(), document.bag(), bag));
  if (kind == wire::ScanRequest::POINTS) {
    bag.clear_title();
    bag.clear_metadata();
    bag.clear_dense();
    for (stored::Bag& passage : *bag.mutable_passages()) passage.clear_dense();
  } else if (!bag.tells_title()) {
    ASSIGN_OR_RETURN(const v1::Record record,
                     share.store.GetRecord(document.id()));
    if (record.has_title()) bag.set_title(record.title());
  }
  bag.set_tells_title(true);
  bag.SerializeToString(document.mutable_bag());
  return absl::OkStatus();
}

// Adds the first few of `ids`, and at least one.
absl::Status FillReply(const State& share, const ValueReader& reader,
                       const wire::ScanRequest& request, Ids ids,
                       wire::ScanReply& reply) {
  std::vector<std::string> records;
  if (request.records()) {
    ASSIGN_OR_RETURN(records, reader.Read(keys::kRecords, ids, kReplyBytes));
    ids = ids.first(records.size());
  }
  std::vector<std::string> bags;
  if (request.bags() != wire::ScanRequest::NO_BAGS) {
    ASSIGN_OR_RETURN(bags, reader.Read(keys::kBags, ids, kReplyBytes));
    ids = ids.first(bags.size());
  }
  size_t id_bytes = 0;
  for (size_t k = 0; k < ids.size() && id_bytes < kReplyBytes; ++k) {
    wire::Document& document = *reply.add_documents();
    document.set_id(std::string(ids[k]));
    id_bytes += ids[k].size();
    if (!records.empty()) document.set_record(std::move(records[k]));
    if (bags.empty()) continue;
    document.set_bag(std::move(bags[k]));
    RETURN_IF_ERROR(ReshapeBag(share, request.bags(), document));
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ScanShare(
    Call& call, const State& share, const wire::ScanRequest& request,
    absl::FunctionRef<absl::Status(const wire::ScanReply&)> send) {
  wire::ScanReply reply;
  ASSIGN_OR_RETURN(const std::vector<absl::string_view> ids,
                   SelectIds(call, share, request, *reply.mutable_warnings()));
  size_t stored = 0;
  for (const Snapshot::Part& part : share.snapshot.parts())
    stored += part.segment->records();
  const ValueReader reader(share.store.view(),
                           /*sparse=*/ids.size() * kKeysPerLookUp < stored);
  Ids rest = ids;
  do {
    if (!rest.empty())
      RETURN_IF_ERROR(FillReply(share, reader, request, rest, reply));
    rest = rest.subspan(reply.documents_size());
    RETURN_IF_ERROR(send(reply));
    reply.Clear();
  } while (!rest.empty());
  return absl::OkStatus();
}

}  // namespace barrow::cluster
