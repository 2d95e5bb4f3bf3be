#include "index/search/shared_threshold.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace barrow {
namespace {

class SharingCollector final : public Collector {
 public:
  SharingCollector(std::unique_ptr<Collector> own, SharedThreshold& shared)
      : own_(std::move(own)), shared_(shared) {
    Synchronize();
  }

  double threshold() const override {
    return std::min(Collector::threshold(), shared_.threshold());
  }

  double ThresholdFor(const Candidate& document) const override {
    return std::min(own_->ThresholdFor(document), shared_.threshold());
  }

  void Offer(std::span<const Candidate> scored) override {
    // A solve stops once it passes the threshold, so only a score within it is
    // known to be a distance.
    std::vector<Candidate> finds;
    for (const Candidate& candidate : scored) {
      if (candidate.score < ThresholdFor(candidate)) finds.push_back(candidate);
    }
    Synchronize();
    own_->Offer(scored);
    if (!finds.empty()) shared_.Report(finds);
    Synchronize();
  }

  size_t missing() const override { return own_->missing(); }

  std::vector<Candidate> TakeHits() override {
    Synchronize();
    return own_->TakeHits();
  }

 private:
  // Gives both collectors the lowest threshold that anyone has.
  void Synchronize() {
    own_->LowerThreshold(threshold());
    LowerThreshold(own_->threshold());
  }

  const std::unique_ptr<Collector> own_;
  SharedThreshold& shared_;
};

}  // namespace

std::unique_ptr<Collector> SharingThreshold(
    std::unique_ptr<Collector> collector, SharedThreshold& shared) {
  return std::make_unique<SharingCollector>(std::move(collector), shared);
}

}  // namespace barrow
