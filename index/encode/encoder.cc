#include "index/encode/encoder.h"

#include <algorithm>
#include <cmath>

#include "base/status.h"

namespace barrow {

// Each is defined in a file of its own.
std::unique_ptr<Encoder> MakeLearnedEncoder(EncoderSettings settings);
std::unique_ptr<Encoder> MakeImportedEncoder(EncoderSettings settings);
std::unique_ptr<Encoder> MakeFreeEncoder(EncoderSettings settings);

namespace {

// Sums and products of weights must stay finite.
constexpr double kLargestTotalWeight = 1e300;

bool HasVectors(const Body& body) { return body.vectors.has_value(); }
bool AnyBody(const Body& /*body*/) { return true; }

// The table of all encoders. The first that claims a body gets it.
constexpr EncoderKind kEncoders[] = {
    {3, MakeFreeEncoder, /*has_terms=*/false, HasVectors},
    {2, MakeImportedEncoder, /*has_terms=*/true, nullptr},
    {1, MakeLearnedEncoder, /*has_terms=*/true, AnyBody},
};

}  // namespace

const EncoderKind* FindEncoder(int number) {
  const auto* found =
      std::ranges::find(kEncoders, number, &EncoderKind::number);
  return found == std::end(kEncoders) ? nullptr : found;
}

const EncoderKind& EncoderClaiming(const Body& body) {
  return *std::ranges::find_if(kEncoders, [&](const EncoderKind& kind) {
    return kind.claims != nullptr && kind.claims(body);
  });
}

absl::StatusOr<std::vector<float>> Encoder::VectorOf(
    absl::string_view /*spelling*/) const {
  return Damaged("stored data is damaged: a collection of vectors has a term");
}

bool Encoder::KeepsInQuery(const EncodedBody::Term& term) const {
  return term.has_vector;
}

absl::StatusOr<std::vector<float>> Encoder::Learn(const Corpus& /*corpus*/,
                                                  Job& /*job*/) const {
  return std::vector<float>();
}

absl::Status CheckDimension(const EncodedBody& body, int dimension) {
  if (body.dimension == 0 || dimension == 0 || body.dimension == dimension)
    return absl::OkStatus();
  return Invalid(
      "the vectors have %d dimensions; send %d, the collection's dimension",
      body.dimension, dimension);
}

absl::Status CheckWeights(const Body& body, size_t points, const char* what) {
  if (!body.weights.has_value()) return absl::OkStatus();
  const std::span<const double> weights = *body.weights;
  if (weights.size() != points) {
    return Invalid("there are %d weights for %d %s; position %d has no partner",
                   weights.size(), points, what,
                   std::min(weights.size(), points));
  }
  double total = 0;
  for (size_t i = 0; i < points; ++i) {
    if (!(weights[i] >= 0) || !std::isfinite(weights[i]))
      return Invalid(
          "the weight at position %d is %g; it must be finite and not negative",
          i, weights[i]);
    total += weights[i];
    if (total > kLargestTotalWeight)
      return Invalid("the weights up to position %d sum to more than %g", i,
                     kLargestTotalWeight);
  }
  if (points > 0 && total < 1 / kLargestTotalWeight)
    return Invalid(
        "all weights, from position 0 to %d, are 0; one must be positive",
        points - 1);
  return absl::OkStatus();
}

absl::Status TooManyPoints(const EncodeLimits& limits) {
  return Invalid(
      "there are more distinct points than the limit of %d (--max-points)",
      limits.points);
}

}  // namespace barrow
