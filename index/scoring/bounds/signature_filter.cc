// Apart from rounding, the bound between two signatures is a norm of their
// difference, and so obeys the triangle inequality. That allows the
// vantage-point tree of Yianilos (1993).
//
// The tree is an array. A subtree is a run of it: first a vantage point, then
// the half of the others that is nearer to it, then the farther half. If a
// document is at x from the vantage point, only those at x ± the limit from
// that point can be within the limit of it.

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/random.h"
#include "index/scoring/bounds/pair_filter.h"
#include "index/scoring/bounds/signature.h"

namespace barrow {
namespace {

// A run of at most so many is not split.
constexpr size_t kLeafDocuments = 8;
constexpr size_t kSignaturesPerTask = 64;
// The triangle inequality meets three bounds, each with two signatures' errors.
constexpr double kErrorsInTriangle = 6;

class SignatureFilter final : public PairFilter {
 public:
  SignatureFilter(const Signature& layout, double max_distance,
                  Reservation memory)
      : layout_(layout),
        max_distance_(max_distance),
        memory_(std::move(memory)) {}

  absl::Status Build(const Snapshot& snapshot,
                     std::span<const Candidate> documents, Job& job) {
    signatures_.resize(documents.size() * layout_.size());
    const auto sign = [&](size_t begin, size_t end) {
      for (size_t d = begin; d < end; ++d) {
        std::ranges::copy(
            layout_.Of(snapshot.bag(documents[d]), snapshot.rule()),
            &signatures_[d * layout_.size()]);
      }
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(
        job.ParallelFor(documents.size(), kSignaturesPerTask, sign));
    double largest_error = 0;
    for (uint32_t d = 0; d < documents.size(); ++d) {
      tree_.push_back({d});
      largest_error = std::max(largest_error, layout_.Error(SignatureOf(d)));
    }
    reach_ = max_distance_ + kErrorsInTriangle * largest_error;
    return Split(tree_, job);
  }

  std::vector<uint32_t> Survivors(uint32_t d) const override {
    std::vector<uint32_t> survivors;
    Search(tree_, d, survivors);
    return survivors;
  }

 private:
  struct Node {
    uint32_t document;
    // For a vantage point, the bound that parts its two halves.
    double bound = 0;
  };

  const float* SignatureOf(uint32_t d) const {
    return &signatures_[d * layout_.size()];
  }
  double Between(uint32_t a, uint32_t b) const {
    return layout_.LowerBound(SignatureOf(a), SignatureOf(b));
  }

  absl::Status Split(std::span<Node> run, Job& job) {
    if (run.size() <= kLeafDocuments) return absl::OkStatus();
    RETURN_IF_ERROR(job.Check());
    std::swap(run[0], run[Random::Mix(run[0].document) % run.size()]);
    const std::span<Node> others = run.subspan(1);
    for (Node& node : others)
      node.bound = Between(run[0].document, node.document);
    const size_t half = others.size() / 2;
    std::ranges::nth_element(others,
                             others.begin() + static_cast<ptrdiff_t>(half), {},
                             &Node::bound);
    run[0].bound = others[half].bound;
    RETURN_IF_ERROR(Split(others.first(half), job));
    return Split(others.subspan(half), job);
  }

  void Search(std::span<const Node> run, uint32_t d,
              std::vector<uint32_t>& survivors) const {
    if (run.size() <= kLeafDocuments) {
      for (const Node& node : run) {
        if (node.document > d && Between(d, node.document) <= max_distance_)
          survivors.push_back(node.document);
      }
      return;
    }
    const Node& vantage = run[0];
    const double bound = Between(d, vantage.document);
    if (vantage.document > d && bound <= max_distance_)
      survivors.push_back(vantage.document);
    const std::span<const Node> others = run.subspan(1);
    const size_t half = others.size() / 2;
    if (bound - reach_ <= vantage.bound)
      Search(others.first(half), d, survivors);
    if (bound + reach_ >= vantage.bound)
      Search(others.subspan(half), d, survivors);
  }

  const Signature layout_;
  const double max_distance_;
  const Reservation memory_;
  double reach_ = 0;  // The distance, with an allowance for rounding.
  std::vector<float> signatures_;
  std::vector<Node> tree_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PairFilter>> MakeSignatureFilter(
    const Snapshot& snapshot, std::span<const Candidate> documents,
    double max_distance, Job& job) {
  const Signature layout(snapshot.vocabulary().dimension(), Signature::kSliced);
  absl::StatusOr<Reservation> memory =
      job.Reserve(documents.size() * layout.size() * sizeof(float));
  if (!memory.ok()) return nullptr;
  auto filter = std::make_unique<SignatureFilter>(layout, max_distance,
                                                  *std::move(memory));
  RETURN_IF_ERROR(filter->Build(snapshot, documents, job));
  return filter;
}

}  // namespace barrow
