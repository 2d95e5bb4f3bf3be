#include "server/cluster/borrowing.h"

#include <utility>

#include "base/status.h"
#include "server/cluster/merged_scan.h"
#include "server/collections/bag_decoder.h"

namespace barrow::cluster {
namespace {

// A fetched record is in the reply, in a state's reader and in its segment.
constexpr size_t kCopiesOfFetched = 3;

absl::Status CollectBags(MergedScan& scan, BagCollector& bags, Job& job) {
  stored::Bag bag;
  while (true) {
    std::vector<wire::Document> documents;
    RETURN_IF_ERROR(job.WhileIdle([&]() -> absl::Status {
      ASSIGN_OR_RETURN(documents, scan.Next());
      return absl::OkStatus();
    }));
    if (documents.empty()) return absl::OkStatus();
    for (const wire::Document& document : documents) {
      RETURN_IF_ERROR(job.Check());
      RETURN_IF_ERROR(ParseEntry(document.id(), document.bag(), bag));
      RETURN_IF_ERROR(bags.Add(document.id(), bag));
    }
  }
}

}  // namespace

wire::Share WholeAt(const Replica& replica, const State& at) {
  wire::Share share;
  share.set_collection(replica.log().name());
  share.set_instance(replica.log().instance());
  share.set_sequence(at.head.sequence());
  return share;
}

std::vector<const wire::Document*> Fetched::Pointers() const {
  std::vector<const wire::Document*> pointers;
  pointers.reserve(documents.size());
  for (const wire::Document& document : documents)
    pointers.push_back(&document);
  return pointers;
}

absl::StatusOr<Fetched> FetchRecords(Replica& replica, Peers& peers,
                                     const State& at,
                                     std::span<const std::string> ids,
                                     const Cancelled& cancelled) {
  wire::ScanRequest request;
  *request.mutable_share() = WholeAt(replica, at);
  request.set_records(true);
  request.set_bags(wire::ScanRequest::STORED);
  Buckets buckets;
  for (const std::string& id : ids) {
    if (replica.buckets()[BucketOf(id)]) continue;
    buckets.set(BucketOf(id));
    request.mutable_ids()->add_values(id);
  }
  MergedScan scan(peers, std::move(request), cancelled);
  RETURN_IF_ERROR(scan.Start(buckets));
  Cache& budget = replica.collection().resources().runtime.cache();
  Fetched fetched;
  while (true) {
    ASSIGN_OR_RETURN(std::vector<wire::Document> documents, scan.Next());
    if (documents.empty()) return fetched;
    size_t bytes = 0;
    for (wire::Document& document : documents) {
      bytes += document.ByteSizeLong();
      fetched.documents.push_back(std::move(document));
    }
    absl::StatusOr<Reservation> memory =
        budget.Reserve(kCopiesOfFetched * bytes);
    RETURN_IF_ERROR(Within("the request names too many records to hold at once",
                           memory.status()));
    fetched.memory.push_back(*std::move(memory));
  }
}

absl::StatusOr<State> GatherBags(Replica& replica, Peers& peers,
                                 const State& at, wire::ScanRequest request,
                                 const Cancelled& cancelled,
                                 std::vector<std::string>& warnings) {
  State gathered = at;
  Buckets buckets = ~replica.buckets();
  if (request.has_filter()) {
    gathered.snapshot = WithoutDocuments(at.snapshot);
    buckets = AllBuckets();
  }
  if (request.bags() == wire::ScanRequest::POINTS)
    gathered.head.set_dense_dimension(0);
  *request.mutable_share() = WholeAt(replica, at);
  MergedScan scan(peers, std::move(request), cancelled);
  RETURN_IF_ERROR(scan.Start(buckets));
  warnings = scan.warnings();

  Collection& collection = replica.collection();
  Job job(collection.resources().runtime,
          {.kind = Job::Kind::kWrite, .cancelled = cancelled});
  RETURN_IF_ERROR(job.Start());
  // A mapping outlives its file's name, and so nothing is left to clean up.
  const auto keep = [&](Image image) {
    image =
        collection.files().Keep(std::move(image), ImageFiles::kSegment, job);
    if (image.file() != nullptr)
      collection.resources()
          .folder.env()
          .DeleteFile(image.file()->path)
          .PermitUncheckedError();
    return image;
  };
  BagCollector bags(gathered, keep);
  RETURN_IF_ERROR(CollectBags(scan, bags, job));
  gathered.snapshot.Append(bags.Finish());
  return gathered;
}

}  // namespace barrow::cluster
