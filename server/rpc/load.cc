#include "server/rpc/load.h"

#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "server/collections/creation.h"
#include "server/collections/rebuild.h"
#include "server/collections/upkeep.h"
#include "server/collections/writes.h"

namespace barrow {
namespace {

// One load, and the collection that it is writing to.
class RunningLoad {
 public:
  RunningLoad(Call& call, const v1::UpsertRequest& first)
      : call_(call),
        work_(call.Work(Job::Kind::kWrite)),
        name_(first.collection()),
        instance_(first.instance()) {}
  RunningLoad(const RunningLoad&) = delete;
  RunningLoad& operator=(const RunningLoad&) = delete;
  ~RunningLoad() {
    if (collection_ != nullptr) collection_->EndLoad();
  }

  // `request` is the first batch.
  absl::Status StoreBatches(LoadStream& stream, v1::UpsertRequest& request) {
    for (bool more = true; more;) {
      if (!request.collection().empty() && request.collection() != name_)
        return Invalid("one load cannot name two collections");
      v1::UpsertResponse response;
      RETURN_IF_ERROR(Store(request.records(), response));
      failures_ += response.failures_size();
      RETURN_IF_ERROR(call_.Write(stream, response));
      ASSIGN_OR_RETURN(more, call_.Read(stream, request));
    }
    absl::Status rebuilt =
        Rebuild(*collection_, RebuildCause::kEndOfLoad, work_.cancelled);
    // A collection may be dropped once its alias has moved to a copy.
    if (collection_->dropped() && call_.access().Open(name_, instance_).ok())
      return absl::OkStatus();
    return rebuilt;
  }

  bool AllFailed() const {
    return failures_ > 0 && collection_->state()->snapshot.size() == 0;
  }
  const std::string& instance() const { return instance_; }

  // Lets the collection catch up with the work that the load has put off.
  void Leave() {
    if (collection_ == nullptr) return;
    const std::shared_ptr<Collection> left = std::move(collection_);
    left->EndLoad();
    call_.backend().catalog.AfterWrite(left);
    // The segments that the load has left on the heap can go to files now.
    Tidy(*left).IgnoreError();
    left->RequestWarming();
  }

 private:
  absl::Status Store(const Records& records, v1::UpsertResponse& response) {
    ASSIGN_OR_RETURN(const Access::WriteTarget target,
                     call_.access().OpenToWrite(name_, instance_, work_));
    if (target.collection != collection_) {
      Leave();
      collection_ = target.collection;
      collection_->BeginLoad();
      instance_ = collection_->instance();
    }
    return UpsertRecords(*collection_, records, work_, response);
  }

  Call& call_;
  const Job::Options work_;
  const std::string name_;
  std::string instance_;
  std::shared_ptr<Collection> collection_;
  int64_t failures_ = 0;
};

}  // namespace

absl::Status RunLoad(Call& call, LoadStream& stream) {
  Catalog& catalog = call.backend().catalog;
  v1::UpsertRequest request;
  ASSIGN_OR_RETURN(const bool any, call.Read(stream, request));
  if (!any) return Invalid("the stream has no message that can be read");
  const std::string name = request.collection();
  RETURN_IF_ERROR(call.access().CheckMayUse(name));
  bool created = false;
  if (request.instance().empty()) {
    ASSIGN_OR_RETURN(created, CreateIfMissing(catalog, name));
  }
  RunningLoad load(call, request);
  absl::Status status = load.StoreBatches(stream, request);
  // A load that stored nothing leaves nothing, or its default settings would
  // block the next try.
  const bool take_back = status.ok() && created && load.AllFailed();
  load.Leave();
  if (take_back) catalog.DropUnused(name, load.instance()).IgnoreError();
  return status;
}

}  // namespace barrow
