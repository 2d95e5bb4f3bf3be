#include "index/encode/model/sentence_model.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "base/status.h"
#include "base/text.h"
#include "base/unicode.h"
#include "index/encode/model/model_files.h"
#include "index/encode/model/model_folder.h"
#include "index/encode/model/onnx_graph.h"
#include "index/encode/model/tokenizer.h"

namespace barrow {
namespace model {
namespace {

// What a layer holds at once: some copies of the attention of every token to
// every other, and some of the tokens' states, which its widest step has four
// times over.
constexpr double kAttentionCopies = 3;
constexpr double kStateCopies = 16;
// No budget has this much, and it still fits an integer.
constexpr double kAbsurdBytes = 1e18;
// A text of one-letter words takes this much for each byte, as words.
constexpr size_t kTokenizerBytesPerByte = 64;

// Up to its length, which is of no account.
std::vector<double> Pool(const OnnxGraph::Rows& rows, Pooling pooling) {
  std::span<const float> values = rows.values;
  if (pooling == Pooling::kFirst) values = values.first(rows.dimension);
  if (pooling == Pooling::kLast) values = values.last(rows.dimension);
  const std::span<const float> first_row = values.first(rows.dimension);
  std::vector<double> pooled(first_row.begin(), first_row.end());
  for (size_t row = rows.dimension; row < values.size();
       row += rows.dimension) {
    for (size_t i = 0; i < rows.dimension; ++i) {
      const double value = values[row + i];
      pooled[i] = pooling == Pooling::kMax ? std::max(pooled[i], value)
                                           : pooled[i] + value;
    }
  }
  return pooled;
}

absl::StatusOr<std::vector<float>> UnitVector(
    const std::vector<double>& vector) {
  const double length = std::sqrt(
      std::inner_product(vector.begin(), vector.end(), vector.begin(), 0.0));
  if (!std::isfinite(length) || length == 0) {
    return Invalid("the model gives this text a vector with no direction");
  }
  std::vector<float> unit;
  unit.reserve(vector.size());
  for (const double value : vector) {
    unit.push_back(static_cast<float>(value / length));
  }
  return unit;
}

class SentenceModel final : public TextModel {
 public:
  SentenceModel(const ModelFolder& folder,
                std::unique_ptr<const Tokenizer> tokenizer,
                std::unique_ptr<const OnnxGraph> graph, size_t dimension)
      : recipe_(folder.recipe),
        fingerprint_(folder.fingerprint),
        tokenizer_(std::move(tokenizer)),
        graph_(std::move(graph)),
        dimension_(dimension) {}

  int dimension() const override { return static_cast<int>(dimension_); }
  const std::string& fingerprint() const override { return fingerprint_; }

  absl::StatusOr<Embedding> Embed(absl::string_view text,
                                  Job& job) const override {
    RETURN_IF_ERROR(job.Check());
    ASSIGN_OR_RETURN(const Tokenizer::Tokens tokens, Tokenize(text, job));
    ASSIGN_OR_RETURN(const Reservation memory,
                     job.Reserve(BytesToRun(tokens.ids.size())));
    ASSIGN_OR_RETURN(const OnnxGraph::Rows rows, graph_->Run(tokens.ids));
    if (rows.dimension != dimension_) {
      return Invalid("the model gives this text %d dimensions, and others %d",
                     rows.dimension, dimension_);
    }
    ASSIGN_OR_RETURN(std::vector<float> vector,
                     UnitVector(Pool(rows, recipe_.pooling)));
    return Embedding{std::move(vector), tokens.truncated};
  }

 private:
  absl::StatusOr<Tokenizer::Tokens> Tokenize(absl::string_view text,
                                             Job& job) const {
    const size_t most = recipe_.most_tokens;
    const absl::string_view read =
        Utf8Prefix(text, most * Tokenizer::kBytesReadPerToken);
    ASSIGN_OR_RETURN(const Reservation memory,
                     job.Reserve(read.size() * kTokenizerBytesPerByte));
    Tokenizer::Tokens tokens =
        recipe_.lowercase
            ? tokenizer_->Encode(analysis::LowerCase(read, ""), most)
            : tokenizer_->Encode(read, most);
    if (read.size() < text.size()) tokens.truncated = true;
    return tokens;
  }

  size_t BytesToRun(size_t token_count) const {
    const auto tokens = static_cast<double>(token_count);
    const double floats =
        kAttentionCopies * recipe_.attention_heads * tokens * tokens +
        kStateCopies * static_cast<double>(dimension_) * tokens;
    return static_cast<size_t>(std::min(floats * sizeof(float), kAbsurdBytes));
  }

  const Recipe recipe_;
  const std::string fingerprint_;
  const std::unique_ptr<const Tokenizer> tokenizer_;
  const std::unique_ptr<const OnnxGraph> graph_;
  const size_t dimension_;
};

absl::StatusOr<std::shared_ptr<const TextModel>> Assemble(
    const ModelFolder& folder) {
  ASSIGN_OR_RETURN(std::unique_ptr<const Tokenizer> tokenizer,
                   Tokenizer::Parse(folder.tokenizer_json));
  const size_t most = folder.recipe.most_tokens;
  if (most <= tokenizer->frame_size()) {
    return Invalid("its length of %s leaves no room for text",
                   Counted(folder.recipe.most_tokens, "token"));
  }
  if (tokenizer->frame_size() == 0) {
    return Invalid(
        "Barrow cannot follow a tokenizer that puts no special token around a "
        "text, since an empty text would have no vector");
  }
  absl::StatusOr<std::unique_ptr<const OnnxGraph>> graph =
      OnnxGraph::Load(folder.graph);
  RETURN_IF_ERROR(Within(folder.graph_name, graph.status()));
  // A graph need not declare its dimension, and a trial also shows that it
  // runs.
  const absl::StatusOr<OnnxGraph::Rows> trial =
      (*graph)->Run(tokenizer->Encode("", most).ids);
  RETURN_IF_ERROR(Within(folder.graph_name, trial.status()));
  return std::make_shared<SentenceModel>(folder, std::move(tokenizer),
                                         *std::move(graph), trial->dimension);
}

}  // namespace
}  // namespace model

absl::StatusOr<std::shared_ptr<const TextModel>> LoadSentenceModel(
    const std::filesystem::path& folder,
    const std::string& wanted_fingerprint) {
  const absl::StatusOr<model::ModelFolder> files =
      model::ModelFolder::Read(folder, wanted_fingerprint);
  absl::StatusOr<std::shared_ptr<const TextModel>> loaded =
      files.ok() ? model::Assemble(*files) : files.status();
  if (loaded.ok() || absl::IsResourceExhausted(loaded.status())) return loaded;
  return Error(absl::StatusCode::kFailedPrecondition,
               "cannot use the model in %s: %s", Printable(folder.string()),
               loaded.status().message());
}

bool LooksLikeModel(const std::filesystem::path& folder) {
  std::error_code ignored;
  return std::filesystem::exists(folder / model::kTokenizerFile, ignored) ||
         std::filesystem::exists(folder / model::kConfigFile, ignored);
}

bool HoldsModel(const std::filesystem::path& folder,
                const std::string& fingerprint) {
  const absl::StatusOr<model::ModelFolder> files =
      model::ModelFolder::Read(folder, fingerprint);
  return files.ok() && files->fingerprint == fingerprint;
}

}  // namespace barrow
