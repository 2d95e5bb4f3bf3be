// The share of the mass that the two sides do not hold at the same terms: their
// total variation distance. If all terms were equally far apart, W1 would be in
// proportion to it, and in many dimensions they nearly are. A search reads only
// the postings of the query's own terms.

#include <algorithm>
#include <memory>
#include <vector>

#include "base/status.h"
#include "index/scoring/bounds/scan.h"
#include "index/scoring/estimators/factories.h"

namespace barrow {
namespace {

// Postings are quicker unless fewer than one document in this many is wanted.
constexpr size_t kSparsestForUnshared = 32;

double UnsharedMass(const Query& query, const Bag& document,
                    Workspace& workspace) {
  const double total = document.Weigh(query.document_rule(), workspace.weights);
  double shared = 0;
  for (int i = 0; i < document.size; ++i) {
    const int j = query.ColumnOf(document.terms[i]);
    if (j >= 0)
      shared += std::min(workspace.weights[i] / total, query.masses()[j]);
  }
  return std::max(1 - shared, 0.0);
}

// The same for a whole collection, up to rounding.
class UnsharedScan final : public Bound {
 public:
  explicit UnsharedScan(const Comparison& comparison)
      : snapshot_(comparison.snapshot),
        query_(comparison.query),
        terms_(query_.TermsBelow(snapshot_.vocabulary().size())) {}

  const char* name() const override { return "unshared"; }

  absl::Status Score(std::span<Candidate> block, double /*enough*/,
                     Workspace& workspace) const override {
    for (Candidate& candidate : block)
      candidate.score =
          UnsharedMass(query_, snapshot_.bag(candidate), workspace);
    return absl::OkStatus();
  }

  bool ReadsPostings(uint32_t number, size_t candidates) const override {
    const Segment& segment = *snapshot_.parts()[number].segment;
    return !segment.postings().blocks().empty() &&
           candidates * kSparsestForUnshared >= segment.size();
  }

  void ScorePostings(uint32_t segment, size_t number, std::span<float> scores,
                     Workspace& /*workspace*/) const override {
    const Postings::Block& block =
        snapshot_.parts()[segment].segment->postings().blocks()[number];
    std::vector<std::span<const Postings::Posting>> lists;
    block.Find(terms_, lists);
    std::ranges::fill(scores, 1);
    for (size_t k = 0; k < lists.size(); ++k) {
      const auto query_mass =
          static_cast<float>(query_.masses()[query_.ColumnOf(terms_[k])]);
      const MassOfCount mass_of(snapshot_.rule(),
                                snapshot_.vocabulary().idf(terms_[k]));
      Postings::ForEachDocument(
          lists[k], [&](uint32_t document, uint32_t count) {
            scores[document] -= std::min(
                mass_of(count, block.inverse_weights[document]), query_mass);
          });
    }
    for (float& score : scores) score = std::max(score, 0.F);
  }

 private:
  const Snapshot& snapshot_;
  const Query& query_;
  const std::vector<TermId> terms_;
};

class Unshared final : public Scorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& cost_model) {
    return IfBalanced(cost_model, Guarantee::kEstimate);
  }

  using Scorer::Scorer;

  absl::StatusOr<double> Score(const Bag& document,
                               Workspace& workspace) const override {
    return UnsharedMass(query(), document, workspace);
  }

  absl::Status ScoreLowest(const DocSet& candidates, size_t wanted,
                           ScoreSink sink) const override {
    SearchPlan plan;
    plan.scan = std::make_unique<UnsharedScan>(context());
    ASSIGN_OR_RETURN(Scan scan, Scan::Run(plan, candidates, context()));
    const std::vector<Candidate> lowest = scan.TakeLowest(wanted, kInfinity);
    sink(lowest);
    // Those that tie with the last may have smaller ids.
    sink(scan.TakeRest(std::ranges::max(lowest, {}, &Candidate::score).score));
    return absl::OkStatus();
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeUnshared(Options& /*options*/) {
  return EstimatorOf<Unshared>();
}

}  // namespace barrow
