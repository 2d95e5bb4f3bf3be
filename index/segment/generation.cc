#include "index/segment/generation.h"

namespace barrow {
namespace {

constexpr int kSampleSize = 256;

}  // namespace

Generation::Generation(const Facts& facts, const Vocabulary& vocabulary,
                       std::span<const uint32_t> frequencies)
    : facts_(facts), terms_(vocabulary.size()) {
  if (terms_ == 0) return;
  const auto mass = [&](TermId term) {
    return frequencies[term] *
           (facts.rule.kind == WeightRule::kTfIdf ? vocabulary.idf(term) : 1);
  };
  double total = 0;
  for (TermId term = 0; term < terms_; ++term) total += mass(term);
  // Evenly spaced draws cover frequent and rare terms in their true shares.
  double draws = 0.5;
  for (TermId term = 0; term < terms_; ++term) {
    draws += mass(term) / total * kSampleSize;
    sample_.resize(static_cast<size_t>(draws), term);
  }
  grid_ = std::make_unique<TermGrid>(vocabulary, sample_);
}

std::shared_ptr<const Tree> Generation::GetTree(
    const TreeSpec& spec, const Vocabulary& vocabulary) const {
  return trees_.Get(spec.key(), [&] {
    return Tree(vocabulary.Points(terms_), spec, facts_.seed);
  });
}

}  // namespace barrow
