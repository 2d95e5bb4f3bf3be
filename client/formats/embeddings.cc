#include "client/formats/embeddings.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

// Far past any server's limit. It bounds the memory for one row.
constexpr size_t kMostDimensions = 1'000'000;
constexpr size_t kVectorsSniffBytes = 256;
// What a word takes in a message, beyond its bytes.
constexpr size_t kWordOverheadBytes = 4;

// Protocols 2 to 5 start with their number.
bool IsPickle(absl::string_view start) {
  return start.size() > 1 && start[0] == '\x80' && start[1] >= 2 &&
         start[1] <= 5;
}

// Describes the files that are often given by mistake. Null for any other.
const char* DescribeWrongFile(absl::string_view start) {
  const absl::string_view text = absl::StripLeadingAsciiWhitespace(start);
  if (absl::StartsWithIgnoreCase(text, "<!doctype") ||
      absl::StartsWithIgnoreCase(text, "<html") ||
      absl::StartsWith(text, "<?xml"))
    return "a web page (HTML); download the file itself";
  if (absl::StartsWith(text, "version https://git-lfs"))
    return "a Git LFS pointer; run git lfs pull";
  if (absl::StartsWith(start, "\xba\x16\x4f\x2f"))
    return "a fastText .bin model; use its .vec file";
  if (IsPickle(start))
    return "a pickled gensim model; write it out with save_word2vec_format";
  if (absl::StartsWith(start, "\x93NUMPY"))
    return "a NumPy array, which has no words";
  return nullptr;
}

}  // namespace

absl::StatusOr<std::unique_ptr<EmbeddingsReader>> EmbeddingsReader::Open(
    std::unique_ptr<Input> input, const std::string& name, Meter& meter) {
  auto reader = std::make_unique<EmbeddingsReader>();
  reader->name_ = name;
  RETURN_IF_ERROR(Within(name, reader->Unpack(std::move(input), meter)));
  RETURN_IF_ERROR(Within(name, reader->OpenRows()));
  return reader;
}

absl::StatusOr<std::unique_ptr<Input>> EmbeddingsReader::NextVisibleFile() {
  while (true) {
    ASSIGN_OR_RETURN(std::unique_ptr<Input> file, archive_->NextFile());
    if (file == nullptr || !IsHidden(archive_->entry().name)) return file;
  }
}

absl::Status EmbeddingsReader::Unpack(std::unique_ptr<Input> input,
                                      Meter& meter) {
  ASSIGN_OR_RETURN(input_, Decompress(std::move(input), meter));
  if (!Archive::Recognizes(*input_)) return absl::OkStatus();
  outer_ = std::move(input_);
  ASSIGN_OR_RETURN(archive_, Archive::Open(*outer_, meter));
  ASSIGN_OR_RETURN(input_, NextVisibleFile());
  if (input_ == nullptr) return Invalid("the archive is empty");
  return absl::OkStatus();
}

absl::Status EmbeddingsReader::OpenRows() {
  if (const char* what = DescribeWrongFile(input_->Peek(kVectorsSniffBytes)))
    return Invalid("this is not a file of word vectors; it seems to be %s",
                   what);
  rows_ = OpenBinaryVectors(*input_);
  RETURN_IF_ERROR(input_->status());
  if (rows_ == nullptr) {
    DecodeOptions decoding;
    decoding.unicode_only = true;
    ASSIGN_OR_RETURN(input_, Decode(std::move(input_), std::move(decoding)));
    ASSIGN_OR_RETURN(rows_, OpenTextVectors(*input_));
  }
  if (rows_->dimension() > kMostDimensions)
    return Invalid(
        "the vectors have %d dimensions, far past the limit (--max-dimension)",
        rows_->dimension());
  vector_.resize(rows_->dimension());
  return absl::OkStatus();
}

absl::StatusOr<bool> EmbeddingsReader::ReadRow() {
  absl::StatusOr<bool> more = rows_->Next(word_, vector_);
  RETURN_IF_ERROR(Within(name_, input_->status()));
  const auto finite = [](float x) { return std::isfinite(x); };
  if (more.value_or(false) && !std::ranges::all_of(vector_, finite))
    more = Invalid("the vector of %s has a NaN or an infinity", Quoted(word_));
  if (more.ok()) return more;
  return Within(absl::StrCat(name_, ":", rows_->line()), more.status());
}

absl::StatusOr<bool> EmbeddingsReader::Next(size_t bytes,
                                            v1::Embeddings& batch) {
  v1::Vectors& vectors = *batch.mutable_vectors();
  vectors.set_dimension(static_cast<int>(vector_.size()));
  size_t filled = 0;
  while (filled < bytes) {
    ASSIGN_OR_RETURN(const bool more, ReadRow());
    if (!more) break;
    ++rows_read_;
    filled +=
        word_.size() + kWordOverheadBytes + vector_.size() * sizeof(float);
    // word2vec cuts long words, even in the middle of a character.
    if (word_.empty() || !IsUtf8(word_)) {
      ++skipped_;
      continue;
    }
    batch.add_words(word_);
    vectors.mutable_values()->Add(vector_.begin(), vector_.end());
  }
  if (!batch.words().empty() || !input_->Peek().empty()) return true;
  RETURN_IF_ERROR(Within(name_, Finish()));
  return false;
}

absl::Status EmbeddingsReader::Finish() {
  RETURN_IF_ERROR(input_->status());
  if (rows_read_ == skipped_) return Invalid("there are no vectors in it");
  if (archive_ == nullptr) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::unique_ptr<Input> other, NextVisibleFile());
  if (other == nullptr) return absl::OkStatus();
  return Invalid(
      "the archive holds several files; pass one, as in --embeddings <(unzip "
      "-p ARCHIVE FILE)");
}

std::vector<std::string> EmbeddingsReader::Warnings() const {
  std::vector<std::string> warnings;
  if (skipped_ > 0)
    warnings.push_back(absl::StrFormat(
        "%s: skipped %d words that are blank or not valid UTF-8", name_,
        skipped_));
  const std::optional<VectorRows::Header>& header = rows_->header();
  if (header.has_value() && header->rows != rows_read_)
    warnings.push_back(
        absl::StrFormat("%s: the header counts %d rows, but the file has %d",
                        name_, header->rows, rows_read_));
  if (const std::optional<std::string> warning = rows_->Warning())
    warnings.push_back(absl::StrCat(name_, ": ", *warning));
  return warnings;
}

}  // namespace barrow
