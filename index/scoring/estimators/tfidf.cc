// One minus the cosine of the two tf-idf vectors.

#include <algorithm>
#include <cmath>

#include "index/scoring/estimators/factories.h"
#include "index/scoring/estimators/sparse_scorer.h"

namespace barrow {
namespace {

class TfIdf final : public SparseScorer {
 public:
  static Guarantee GuaranteeUnder(const CostModel& /*cost_model*/) {
    return Guarantee::kEstimate;
  }

  explicit TfIdf(QueryContext& context)
      : SparseScorer(context, "tfidf", kProduct) {
    EmbedQuery();
  }

 private:
  // The vectors have length 1, so the sum of their products is the cosine.
  void Embed(const Bag& bag, SparseVector& vector) const override {
    double total = 0;
    for (int i = 0; i < bag.size; ++i) total += bag.count(i);
    const auto value = [&](int i) {
      return bag.count(i) / total * bag.idf[bag.row(i)];
    };
    double squares = 0;
    for (int i = 0; i < bag.size; ++i) squares += value(i) * value(i);
    vector.clear();
    for (int i = 0; i < bag.size; ++i)
      vector.emplace_back(bag.terms[i], value(i) / std::sqrt(squares));
  }
  Formula formula() const override {
    return {.totals = 0, .offset = 1, .common = -1};
  }
};

}  // namespace

std::unique_ptr<Estimator> MakeTfIdf(Options& /*options*/) {
  return EstimatorOf<TfIdf>();
}

}  // namespace barrow
