#include "index/scoring/bounds/signature_bound.h"

#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "index/segment/segment_indexes.h"

namespace barrow {
namespace {

// A segment's signatures, one for each document, end to end.
using Signatures = ArrayIndex<float>;

class SignatureBound final : public Bound {
 public:
  SignatureBound(const Comparison& comparison, Signature::Detail detail)
      : snapshot_(comparison.snapshot),
        layout_(comparison.query.bag().dimension, detail),
        own_(layout_.Of(comparison.query.bag(), snapshot_.rule())) {}

  absl::Status Prepare(const DocSet& candidates, Job& job) {
    const IndexRecipe<Signatures> recipe{
        absl::StrCat("signatures ", layout_.size()),
        [&](const Segment& segment) {
          return segment.size() * layout_.size() * sizeof(float);
        },
        [&](const Segment& segment) { return SignaturesOf(segment, job); }};
    ASSIGN_OR_RETURN(signatures_,
                     GetSegmentIndexes(snapshot_, candidates, recipe, job));
    return absl::OkStatus();
  }

  const char* name() const override { return "scan"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& /*workspace*/) const override {
    const Signatures* cached = signatures_[block[0].segment].get();
    std::vector<float> computed;
    for (Candidate& candidate : block) {
      if (cached == nullptr)
        computed = layout_.Of(snapshot_.bag(candidate), snapshot_.rule());
      const float* theirs =
          cached == nullptr
              ? computed.data()
              : &cached->values[candidate.document * layout_.size()];
      candidate.score = layout_.LowerBound(own_.data(), theirs);
    }
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<Signatures> SignaturesOf(const Segment& segment,
                                          Job& job) const {
    Signatures all;
    all.values.reserve(segment.size() * layout_.size());
    for (uint32_t document = 0; document < segment.size(); ++document) {
      RETURN_IF_ERROR(job.Check());
      const std::vector<float> one = layout_.Of(
          segment.bag(document, snapshot_.vocabulary()), snapshot_.rule());
      all.values.insert(all.values.end(), one.begin(), one.end());
    }
    return all;
  }

  const Snapshot& snapshot_;
  const Signature layout_;
  const std::vector<float> own_;
  SegmentIndexes<Signatures> signatures_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Bound>> MakeSignatureBound(
    const Comparison& comparison, const DocSet& candidates,
    Signature::Detail detail) {
  auto bound = std::make_unique<SignatureBound>(comparison, detail);
  RETURN_IF_ERROR(bound->Prepare(candidates, comparison.job));
  return bound;
}

}  // namespace barrow
