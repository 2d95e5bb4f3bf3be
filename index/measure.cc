#include "index/measure.h"

#include <cmath>
#include <numeric>

#include "base/status.h"

namespace barrow {
namespace {

constexpr double kBm25Saturation = 1.2;
constexpr double kBm25LengthShare = 0.75;

}  // namespace

absl::Status CostModel::Validate() const {
  if (!(p >= 1) || !std::isfinite(p))
    return Invalid("p is %g; it must be a finite number, 1 or more", p);
  for (const auto& [label, price] :
       {std::pair("destroy", destroy), std::pair("create", create)}) {
    if (!(price >= 0) || !std::isfinite(price)) {
      return Invalid("the %s price is %g; it must be finite and not negative",
                     label, price);
    }
  }
  return absl::OkStatus();
}

double Bag::Weigh(const WeightRule& rule, std::vector<double>& weights) const {
  const bool uniform =
      rule.kind == WeightRule::kUniform && !weights_given && idf != nullptr;
  if (uniform || (counts == nullptr && precise_counts == nullptr)) {
    weights.assign(size, 1);
    if (uniform) return size;
  } else if (counts != nullptr) {
    weights.assign(counts, counts + size);
  } else {
    weights.assign(precise_counts, precise_counts + size);
  }
  const auto sum = [&] { return std::reduce(weights.begin(), weights.end()); };
  if (rule.kind == WeightRule::kBm25Query) {
    for (int i = 0; i < size; ++i) weights[i] = idf[row(i)];
  } else if (rule.kind == WeightRule::kBm25QueryWithRepeats) {
    for (int i = 0; i < size; ++i) weights[i] *= idf[row(i)];
  } else if (rule.kind == WeightRule::kBm25Document) {
    const double damping = Bm25Damping(sum(), rule);
    for (int i = 0; i < size; ++i)
      weights[i] = idf[row(i)] * (weights[i] / (weights[i] + damping));
  } else if (rule.kind == WeightRule::kTfIdf && !weights_given &&
             idf != nullptr) {
    for (int i = 0; i < size; ++i) weights[i] *= idf[row(i)];
  }
  return sum();
}

Bag Measure::bag() const {
  return {.size = static_cast<int>(counts.size()),
          .dimension = dimension,
          .weights_given = weights_given,
          .first_axis = first_axis,
          .vectors = vectors.data(),
          .terms = terms.empty() ? nullptr : terms.data(),
          .idf = idf.empty() ? nullptr : idf.data(),
          .precise_counts = counts.data()};
}

Measure Measure::CopyOf(const Bag& bag) {
  Measure measure;
  measure.dimension = bag.dimension;
  measure.weights_given = bag.weights_given;
  measure.first_axis = bag.first_axis;
  measure.vectors.reserve(static_cast<size_t>(bag.size) * bag.dimension);
  for (int i = 0; i < bag.size; ++i) {
    measure.vectors.insert(measure.vectors.end(), bag.point(i),
                           bag.point(i) + bag.dimension);
    measure.counts.push_back(bag.count(i));
    if (bag.terms != nullptr) {
      measure.terms.push_back(bag.terms[i]);
      measure.idf.push_back(bag.idf[bag.row(i)]);
    }
  }
  return measure;
}

bool Normalize(std::span<float> vector) {
  double squares = 0;
  for (const double x : vector) squares += x * x;
  if (squares == 0) return false;
  const double length = std::sqrt(squares);
  for (float& x : vector) x = static_cast<float>(x / length);
  return true;
}

double Bm25Damping(double length, const WeightRule& rule) {
  const double relative =
      rule.average_length > 0 ? length / rule.average_length : 1;
  return kBm25Saturation * (1 - kBm25LengthShare + kBm25LengthShare * relative);
}

double Idf(int64_t documents, int64_t frequency) {
  return std::log(1 + (static_cast<double>(documents - frequency) + 0.5) /
                          (static_cast<double>(frequency) + 0.5));
}

}  // namespace barrow
