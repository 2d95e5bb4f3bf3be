#include "index/encode/learned_vectors.h"

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <mutex>
#include <numeric>

#include "base/status.h"
#include "index/random.h"

extern "C" void openblas_set_num_threads(int threads);

namespace barrow {
namespace {

using Dense =
    Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// Each vector slows every query, but those of rare terms help short queries
// under W1. So they are given up only where that saves most of a query's table.
constexpr size_t kLargestWholeVocabulary = 49'152;
constexpr size_t kLearnedOfLargeVocabulary = 16'384;

constexpr int kSketchWidth = kLearnedDimension + 16;
constexpr int kPowerIterations = 3;
constexpr Eigen::Index kChunk = 512;
// Directions this much weaker than the first, in squares, are rounding.
constexpr double kNegligible = 1e-10;

struct Entry {
  uint32_t index;
  float value;
};

struct SparseRows {
  size_t size() const { return ends.size() - 1; }
  std::span<const Entry> row(size_t r) const {
    return std::span(entries).subspan(ends[r], ends[r + 1] - ends[r]);
  }

  std::vector<size_t> ends = {0};
  std::vector<Entry> entries;
};

// Appends the document's row, (1 + ln tf) idf at unit length.
void AppendRow(const Corpus& corpus, const Bag& bag,
               const std::vector<double>& idf, std::vector<Entry>& entries) {
  std::vector<double> values(bag.size);
  for (int i = 0; i < bag.size; ++i) {
    const double count = std::max(bag.count(i), 1e-30);
    values[i] = (count > 1 ? 1 + std::log(count) : count) *
                idf[corpus.renumbering[bag.terms[i]]];
  }
  const double length = std::sqrt(
      std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
  for (int i = 0; i < bag.size; ++i)
    entries.push_back({corpus.renumbering[bag.terms[i]],
                       static_cast<float>(values[i] / length)});
}

// The numbers of at most `most` documents, in ascending order.
std::vector<size_t> SampleDocuments(const Corpus& corpus, size_t most) {
  std::vector<size_t> sample(corpus.documents.size());
  std::iota(sample.begin(), sample.end(), 0);
  if (sample.size() <= most) return sample;
  const auto hash_order = [&](size_t d) {
    const bool hashed = !corpus.id_hashes.empty();
    return std::pair(hashed ? corpus.id_hashes[d] : Random::Mix(d), d);
  };
  std::ranges::nth_element(
      sample, sample.begin() + static_cast<ptrdiff_t>(most), {}, hash_order);
  sample.resize(most);
  std::ranges::sort(sample);
  return sample;
}

SparseRows Transpose(const SparseRows& rows, size_t columns) {
  SparseRows out;
  out.ends.assign(columns + 1, 0);
  for (const Entry& entry : rows.entries) ++out.ends[entry.index + 1];
  std::partial_sum(out.ends.begin(), out.ends.end(), out.ends.begin());
  out.entries.resize(rows.entries.size());
  std::vector<size_t> next = out.ends;
  for (size_t r = 0; r < rows.size(); ++r) {
    for (const Entry& entry : rows.row(r))
      out.entries[next[entry.index]++] = {static_cast<uint32_t>(r),
                                          entry.value};
  }
  return out;
}

absl::Status Multiply(const SparseRows& sparse, const Dense& dense, Dense& out,
                      Job& job) {
  out.resize(static_cast<Eigen::Index>(sparse.size()), kSketchWidth);
  return job.ParallelFor(sparse.size(), 32, [&](size_t begin, size_t end) {
    using Row = Eigen::Matrix<float, 1, kSketchWidth>;
    for (size_t r = begin; r < end; ++r) {
      Row sum = Row::Zero();
      for (const Entry& entry : sparse.row(r))
        sum += entry.value * Eigen::Map<const Row>(&dense(entry.index, 0));
      out.row(static_cast<Eigen::Index>(r)) = sum;
    }
    return absl::OkStatus();
  });
}

// OpenBLAS maps a large buffer for each concurrent caller, and spins if memory
// is short. One caller at a time needs only the buffer that start-up has
// mapped.
std::unique_lock<std::mutex> LockBlas() {
  static std::mutex mutex;
  return std::unique_lock(mutex);
}

Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> Diagonalize(
    const Eigen::MatrixXd& gram) {
  const std::unique_lock lock = LockBlas();
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(gram);
}

// Replaces A = U S Wᵀ by U S^power, strongest direction first. Returns S.
absl::StatusOr<Eigen::VectorXd> Rotate(Dense& a, double power, Job& job) {
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(kSketchWidth, kSketchWidth);
  for (Eigen::Index first = 0; first < a.rows(); first += kChunk) {
    RETURN_IF_ERROR(job.Check());
    const Eigen::MatrixXd chunk =
        a.middleRows(first, std::min(kChunk, a.rows() - first)).cast<double>();
    const std::unique_lock lock = LockBlas();
    gram.noalias() += chunk.transpose() * chunk;
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver =
      Diagonalize(gram);
  Eigen::VectorXd singular = Eigen::VectorXd::Zero(kSketchWidth);
  Dense rotation = Dense::Zero(kSketchWidth, kSketchWidth);
  for (int k = 0; k < kSketchWidth; ++k) {
    const double square = solver.eigenvalues()[kSketchWidth - 1 - k];
    if (square <= kNegligible * solver.eigenvalues()[kSketchWidth - 1]) break;
    singular[k] = std::sqrt(square);
    rotation.col(k) = (solver.eigenvectors().col(kSketchWidth - 1 - k) *
                       std::pow(singular[k], power - 1))
                          .cast<float>();
  }
  for (Eigen::Index first = 0; first < a.rows(); first += kChunk) {
    RETURN_IF_ERROR(job.Check());
    auto chunk = a.middleRows(first, std::min(kChunk, a.rows() - first));
    const std::unique_lock lock = LockBlas();
    chunk = Dense(chunk * rotation);
  }
  return singular;
}

// Gives each term that the sample lacks the direction it would have had: the
// sum of its documents, projected. `terms` holds V √S.
absl::Status FoldIn(const Corpus& corpus, const std::vector<double>& idf,
                    const SparseRows& sampled, const Eigen::VectorXd& singular,
                    Dense& terms, Job& job) {
  const Eigen::RowVectorXf scale =
      (singular.array() > 0).select(singular.array().pow(-2), 0).cast<float>();
  const auto unsampled = [&](TermId term) { return sampled.row(term).empty(); };
  std::vector<Entry> row;
  for (const Bag& bag : corpus.documents) {
    if (std::none_of(bag.terms, bag.terms + bag.size, [&](TermId term) {
          return unsampled(corpus.renumbering[term]);
        }))
      continue;
    RETURN_IF_ERROR(job.Check());
    row.clear();
    AppendRow(corpus, bag, idf, row);
    Eigen::RowVectorXf projected = Eigen::RowVectorXf::Zero(kSketchWidth);
    for (const Entry& entry : row) {
      if (!unsampled(entry.index))
        projected += entry.value * terms.row(entry.index);
    }
    for (const Entry& entry : row) {
      if (unsampled(entry.index))
        terms.row(entry.index) += entry.value * projected.cwiseProduct(scale);
    }
  }
  return absl::OkStatus();
}

// How many of a vocabulary's most frequent terms get a vector.
size_t LearnedTerms(size_t terms) {
  return terms <= kLargestWholeVocabulary ? terms : kLearnedOfLargeVocabulary;
}

}  // namespace

std::vector<float> HashedVector(absl::string_view spelling, int dimension,
                                uint64_t seed) {
  uint64_t hash = Random::Mix(seed);
  for (const unsigned char byte : spelling) hash = Random::Mix(hash + byte + 1);
  Random random(hash);
  std::vector<float> vector(dimension);
  // Never zero, so the vector always has a direction.
  for (float& x : vector)
    x = static_cast<float>(random.Next() >> 41) - (0x1p22F - 0.5F);
  Normalize(vector);
  return vector;
}

absl::StatusOr<std::vector<float>> LearnVectors(const Corpus& corpus,
                                                uint64_t seed, Job& job,
                                                size_t most_documents) {
  // More threads would change the rounding, and escape the pool's bound.
  static std::once_flag once;
  std::call_once(once, openblas_set_num_threads, 1);
  const size_t term_count = corpus.spellings.size();
  const size_t total = corpus.documents.size();
  if (term_count == 0) return std::vector<float>();
  std::vector<double> idf;
  for (const uint32_t frequency : corpus.frequencies)
    idf.push_back(Idf(static_cast<int64_t>(total), frequency));

  Random random(seed);
  SparseRows by_document;
  // Every release skips these draws, so that one seed learns the same vectors.
  for (size_t d = 0; d < total; ++d) random.Next();
  for (const size_t d : SampleDocuments(corpus, most_documents)) {
    RETURN_IF_ERROR(job.Check());
    AppendRow(corpus, corpus.documents[d], idf, by_document.entries);
    by_document.ends.push_back(by_document.entries.size());
  }
  const SparseRows by_term = Transpose(by_document, term_count);

  Dense documents(by_document.size(), kSketchWidth);
  for (float& x : documents.reshaped<Eigen::RowMajor>())
    x = static_cast<float>(random.Uniform() - 0.5);
  Dense terms;
  for (int iteration = 0; iteration <= kPowerIterations; ++iteration) {
    RETURN_IF_ERROR(Multiply(by_term, documents, terms, job));
    RETURN_IF_ERROR(Multiply(by_document, terms, documents, job));
    RETURN_IF_ERROR(Rotate(documents, 0, job).status());
  }
  RETURN_IF_ERROR(Multiply(by_term, documents, terms, job));
  ASSIGN_OR_RETURN(const Eigen::VectorXd singular, Rotate(terms, 0.5, job));
  if (by_document.size() < total)
    RETURN_IF_ERROR(FoldIn(corpus, idf, by_term, singular, terms, job));

  const size_t learned = LearnedTerms(term_count);
  std::vector<float> vectors(learned * kLearnedDimension);
  RETURN_IF_ERROR(job.ParallelFor(learned, 256, [&](size_t begin, size_t end) {
    for (size_t t = begin; t < end; ++t) {
      const std::span<float> vector(&vectors[t * kLearnedDimension],
                                    kLearnedDimension);
      std::copy_n(&terms(static_cast<Eigen::Index>(t), 0), kLearnedDimension,
                  vector.begin());
      Normalize(vector);
      // Without this, all terms unique to one document would share a
      // vector.
      const std::vector<float> own =
          HashedVector(corpus.spellings[t], kLearnedDimension, seed);
      for (int k = 0; k < kLearnedDimension; ++k)
        vector[k] += own[k] / static_cast<float>(corpus.frequencies[t]);
      Normalize(vector);
    }
    return absl::OkStatus();
  }));
  return vectors;
}

}  // namespace barrow
