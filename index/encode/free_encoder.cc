// Clouds of points: each body brings its own vectors.

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/types/span.h"
#include "base/status.h"
#include "index/encode/encoder.h"

namespace barrow {
namespace {

// Gives equal points one place, the first one's, and the sum of their counts.
// Fails as soon as too many are distinct.
absl::StatusOr<EncodedBody> MergeEqualPoints(const EncodedBody& all,
                                             const EncodeLimits& limits) {
  EncodedBody merged;
  merged.weights_given = all.weights_given;
  merged.dimension = all.dimension;
  absl::flat_hash_map<absl::Span<const float>, size_t> places;
  for (size_t i = 0; i < all.counts.size(); ++i) {
    const absl::Span<const float> point(&all.vectors[i * all.dimension],
                                        all.dimension);
    const auto [place, is_new] = places.try_emplace(point, places.size());
    if (is_new) {
      if (std::ssize(places) > limits.points) return TooManyPoints(limits);
      merged.vectors.insert(merged.vectors.end(), point.begin(), point.end());
      merged.positions.push_back(all.positions[i]);
      merged.counts.push_back(0);
    }
    merged.counts[place->second] += all.counts[i];
  }
  return merged;
}

class FreeEncoder final : public Encoder {
 public:
  explicit FreeEncoder(bool normalize) : normalize_(normalize) {}

  absl::StatusOr<EncodedBody> Encode(
      const Body& body, const EncodeLimits& limits) const override {
    RETURN_IF_ERROR(CheckShape(body, limits));
    EncodedBody encoded;
    encoded.weights_given = body.weights.has_value();
    if (body.vectors->coordinates.empty()) return encoded;
    encoded.dimension = body.vectors->dimension;
    const size_t count = body.vectors->coordinates.size() / encoded.dimension;
    for (size_t i = 0; i < count; ++i)
      RETURN_IF_ERROR(AddPoint(body, i, encoded));
    // Within the limit, equal points stay apart, so that a transport plan names
    // each by its own position.
    if (std::ssize(encoded.counts) <= limits.points) return encoded;
    return MergeEqualPoints(encoded, limits);
  }

  absl::StatusOr<int> DimensionFor(const EncodedBody& first) const override {
    if (first.dimension > 0) return first.dimension;
    return Invalid(
        "the first record needs a vector, to fix the collection's dimension");
  }

 private:
  static absl::Status CheckShape(const Body& body, const EncodeLimits& limits) {
    if (!body.vectors.has_value())
      return Invalid(
          "it has no vectors, but the collection holds free vectors");
    const auto [dimension, coordinates] = *body.vectors;
    if (dimension > limits.dimension)
      return Invalid(
          "the vectors have %d dimensions, over the limit of %d "
          "(--max-dimension)",
          dimension, limits.dimension);
    if (coordinates.empty()) return CheckWeights(body, 0, "vectors");
    if (dimension < 1 || coordinates.size() % dimension != 0)
      return Invalid("%d coordinates do not make vectors of dimension %d",
                     coordinates.size(), dimension);
    return CheckWeights(body, coordinates.size() / dimension, "vectors");
  }

  absl::Status AddPoint(const Body& body, size_t position,
                        EncodedBody& encoded) const {
    const size_t dimension = encoded.dimension;
    const std::span<const float> point =
        body.vectors->coordinates.subspan(position * dimension, dimension);
    if (!std::ranges::all_of(point, [](float x) { return std::isfinite(x); }))
      return Invalid(
          "the vector at position %d has a coordinate that is not a finite "
          "float32",
          position);
    const double weight =
        body.weights.has_value() ? (*body.weights)[position] : 1;
    if (weight == 0) return absl::OkStatus();
    encoded.vectors.insert(encoded.vectors.end(), point.begin(), point.end());
    if (normalize_ && !Normalize(std::span(encoded.vectors).last(dimension)))
      return Invalid(
          "the vector at position %d is zero, so --norm unit cannot rescale it",
          position);
    encoded.counts.push_back(weight);
    encoded.positions.push_back(static_cast<int>(position));
    return absl::OkStatus();
  }

  const bool normalize_;
};

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the table's signature.
std::unique_ptr<Encoder> MakeFreeEncoder(EncoderSettings settings) {
  return std::make_unique<FreeEncoder>(settings.normalize);
}

}  // namespace barrow
