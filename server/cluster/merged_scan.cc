#include "server/cluster/merged_scan.h"

#include <algorithm>
#include <utility>

#include "base/status.h"

namespace barrow::cluster {
namespace {

constexpr size_t kMergedBytes = size_t{1} << 20;

}  // namespace

// One node's stream.
struct MergedScan::Source {
  ~Source() {
    if (stream == nullptr) return;
    call->context()->TryCancel();
    while (stream->Read(&reply)) {
    }
    stream->Finish();
  }

  bool drained() const { return next == reply.documents_size(); }
  const std::string& next_id() const { return reply.documents(next).id(); }

  Buckets buckets;
  std::string last_received;
  std::unique_ptr<PeerCall> call;
  std::unique_ptr<grpc::ClientReader<wire::ScanReply>> stream;
  wire::ScanReply reply;
  int next = 0;
};

MergedScan::MergedScan(Peers& peers, wire::ScanRequest request,
                       Cancelled cancelled)
    : request_(std::move(request)),
      router_(peers, request_.share(), std::move(cancelled)) {}

MergedScan::~MergedScan() = default;

absl::Status MergedScan::Start(const Buckets& buckets) {
  RETURN_IF_ERROR(Open(buckets, ""));
  return Refill();
}

absl::Status MergedScan::Open(const Buckets& buckets,
                              const std::string& after) {
  ASSIGN_OR_RETURN(const Holders shares, router_.Divide(buckets));
  request_.set_after(after);
  for (const auto& [address, share] : shares) {
    Source& source = *sources_.emplace_back(std::make_unique<Source>());
    source.buckets = share;
    source.last_received = after;
    source.call = router_.Call(address);
    *request_.mutable_share() = router_.ShareOf(share);
    source.stream = source.call->stub().Scan(source.call->context(), request_);
  }
  return absl::OkStatus();
}

absl::Status MergedScan::Refill() {
  for (size_t k = 0; k < sources_.size();) {
    Source& source = *sources_[k];
    if (!source.drained()) {
      ++k;
    } else if (source.stream->Read(&source.reply)) {
      source.next = 0;
      if (source.reply.has_warnings()) warnings_.Add(source.reply.warnings());
      if (source.drained()) continue;
      source.last_received = source.reply.documents().rbegin()->id();
      router_.NoteProgress();
    } else {
      const std::unique_ptr<Source> ended = std::move(sources_[k]);
      sources_.erase(sources_.begin() + static_cast<ptrdiff_t>(k));
      const absl::Status status =
          ended->call->Outcome(std::exchange(ended->stream, nullptr)->Finish());
      if (status.ok()) continue;
      RETURN_IF_ERROR(router_.Blame(ended->call->address(), status));
      RETURN_IF_ERROR(Open(ended->buckets, ended->last_received));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<wire::Document>> MergedScan::Next() {
  std::vector<wire::Document> documents;
  for (size_t bytes = 0; bytes < kMergedBytes && !sources_.empty();) {
    Source& first = **std::ranges::min_element(sources_, {}, &Source::next_id);
    wire::Document& document = *first.reply.mutable_documents(first.next++);
    bytes += document.ByteSizeLong();
    documents.push_back(std::move(document));
    if (first.drained()) RETURN_IF_ERROR(Refill());
  }
  return documents;
}

}  // namespace barrow::cluster
