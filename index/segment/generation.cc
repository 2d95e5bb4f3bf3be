#include "index/segment/generation.h"

#include <algorithm>
#include <utility>

#include "base/status.h"

namespace barrow {
namespace {

// About two documents' worth of terms.
constexpr int kSampleSize = 256;

}  // namespace

// Builder::Finish() adds the sections in this order.
Generation::Generation(Image image) : image_(std::move(image)) {
  Image::Reader reader(image_);
  facts_ = reader.NextOne<Facts>();
  lexicon_ = std::make_unique<Lexicon>(reader);
  sample_ = reader.Next<TermId>();
  if (!sample_.empty()) grid_ = std::make_unique<TermGrid>(reader);
  const std::span<const double> idf = reader.Next<double>();
  vocabulary_ = Vocabulary(facts_.dimension, reader.Last<float>(), idf,
                           facts_.first_axis);
}

std::shared_ptr<const Generation> Generation::Empty(const Facts& facts) {
  Builder builder(facts, 0);
  return std::make_shared<const Generation>(
      *builder.Finish([] { return absl::OkStatus(); }));
}

absl::StatusOr<std::shared_ptr<const Tree>> Generation::GetTree(
    const TreeSpec& spec, Job& job) const {
  const Bag points = vocabulary_.Points();
  return job.Cached<Tree>(
      cache_owner_, spec.key(), Tree::EstimateBytes(points, spec),
      [&] { return Tree::Build(points, spec, facts_.seed, job); });
}

Generation::Builder::Builder(const Facts& facts, size_t expected_terms)
    : facts_(facts) {
  vectors_.reserve(expected_terms * facts.dimension);
}

void Generation::Builder::Add(const Term& term) {
  lexicon_.Add(term.spelling, term.stored);
  frequencies_.push_back(term.frequency);
  idf_.push_back(Idf(facts_.documents, term.frequency));
  vectors_.insert(vectors_.end(), term.vector.begin(), term.vector.end());
}

std::vector<TermId> Generation::Builder::DrawSample() const {
  const auto terms = static_cast<TermId>(frequencies_.size());
  const auto mass = [&](TermId term) {
    return frequencies_[term] *
           (facts_.rule.kind == WeightRule::kTfIdf ? idf_[term] : 1);
  };
  double total = 0;
  for (TermId term = 0; term < terms; ++term) total += mass(term);
  // Evenly spaced draws cover frequent and rare terms in their true shares.
  std::vector<TermId> sample;
  double draws = 0.5;
  for (TermId term = 0; term < terms; ++term) {
    draws += mass(term) / total * kSampleSize;
    sample.resize(static_cast<size_t>(draws), term);
  }
  return sample;
}

absl::StatusOr<Image> Generation::Builder::Finish(
    absl::FunctionRef<absl::Status()> check) {
  Image::Builder image;
  image.AddOne(facts_);
  lexicon_.MoveTo(image);
  const std::vector<TermId> sample = DrawSample();
  image.Add(sample);
  if (!sample.empty()) {
    const size_t vector_terms =
        std::min<size_t>(idf_.size(), facts_.first_axis);
    const Bag terms{.size = static_cast<int>(vector_terms),
                    .dimension = facts_.dimension,
                    .first_axis = facts_.first_axis,
                    .vectors = vectors_.data()};
    RETURN_IF_ERROR(
        TermGrid::Write(terms, sample, facts_.head_terms, check, image));
  }
  image.Add(std::move(idf_));
  // They come last, so that late terms can follow them in place.
  image.Add(std::move(vectors_));
  return image.Finish();
}

}  // namespace barrow
