#include "client/formats/embeddings.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

constexpr size_t kLongestLine = 32 << 20;
constexpr size_t kLongestWord = 1 << 16;
constexpr size_t kMostDimensions = 1'000'000;
constexpr size_t kSniffBytes = 4 << 20;

void Split(absl::string_view line, std::vector<absl::string_view>& fields) {
  fields.clear();
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  for (const char* start = line.begin();
       (start = std::find_if_not(start, line.end(), blank)) != line.end();
       start = fields.back().end()) {
    fields.emplace_back(start, std::find_if(start, line.end(), blank) - start);
  }
}

bool ParseFloat(absl::string_view field, float& number) {
  const auto [end, error] = std::from_chars(field.begin(), field.end(), number);
  return (error == std::errc() && end == field.end()) ||
         absl::SimpleAtof(field, &number);
}

bool IsNumber(absl::string_view field) {
  float number = 0;
  return ParseFloat(field, number);
}

// How many fields at the end are numbers. The first is the word, whatever it
// is.
size_t CountCoordinates(const std::vector<absl::string_view>& fields) {
  return fields.empty()
             ? 0
             : std::find_if_not(fields.rbegin(), fields.rend() - 1, IsNumber) -
                   fields.rbegin();
}

const char* Impostor(absl::string_view start) {
  const absl::string_view text = absl::StripLeadingAsciiWhitespace(start);
  if (absl::StartsWithIgnoreCase(text, "<!doctype") ||
      absl::StartsWithIgnoreCase(text, "<html") ||
      absl::StartsWith(text, "<?xml"))
    return "a web page (HTML); download the file itself";
  if (absl::StartsWith(text, "version https://git-lfs"))
    return "a Git LFS pointer; run git lfs pull";
  if (absl::StartsWith(start, "\xba\x16\x4f\x2f"))
    return "a fastText .bin model; use its .vec file";
  if (start.size() > 1 && start[0] == '\x80' && start[1] >= 2 && start[1] <= 5)
    return "a pickled gensim model; write it out with save_word2vec_format";
  return absl::StartsWith(start, "\x93NUMPY")
             ? "a NumPy array, which has no words"
             : nullptr;
}

}  // namespace

absl::StatusOr<std::unique_ptr<EmbeddingsReader>> EmbeddingsReader::Open(
    std::unique_ptr<Input> input, const std::string& name, Meter& meter) {
  auto reader = std::make_unique<EmbeddingsReader>();
  reader->name_ = name;
  RETURN_IF_ERROR(Within(name, reader->Unpack(std::move(input), meter)));
  RETURN_IF_ERROR(Within(name, reader->ReadHeader()));
  return reader;
}

absl::StatusOr<std::unique_ptr<Input>> EmbeddingsReader::NextVisibleEntry() {
  while (true) {
    ASSIGN_OR_RETURN(std::unique_ptr<Input> entry, archive_->Next());
    if (entry == nullptr || !IsHidden(archive_->name())) return entry;
  }
}

absl::Status EmbeddingsReader::Unpack(std::unique_ptr<Input> input,
                                      Meter& meter) {
  ASSIGN_OR_RETURN(input, Decompress(std::move(input), meter));
  if (Archive::Recognizes(*input)) {
    outer_ = std::move(input);
    ASSIGN_OR_RETURN(archive_, Archive::Open(*outer_, meter));
    ASSIGN_OR_RETURN(input, NextVisibleEntry());
    if (input == nullptr) return Invalid("the archive is empty");
  }
  if (const char* what = Impostor(input->Peek(256)))
    return Invalid("this is not a file of word vectors; it seems to be %s",
                   what);
  ASSIGN_OR_RETURN(input_, Decode(std::move(input), ""));
  return absl::OkStatus();
}

absl::Status EmbeddingsReader::ReadHeader() {
  const absl::string_view start =
      absl::StripLeadingAsciiWhitespace(input_->Peek(kSniffBytes));
  RETURN_IF_ERROR(input_->status());
  const auto line_of = [](absl::string_view text) {
    return text.substr(0, text.find_first_of("\r\n"));
  };
  const absl::string_view first = line_of(start);
  const absl::string_view rest =
      absl::StripLeadingAsciiWhitespace(start.substr(first.size()));
  std::vector<absl::string_view> second;
  Split(first, fields_);
  Split(line_of(rest), second);
  const size_t second_coordinates = CountCoordinates(second);
  const bool header = fields_.size() == 2 &&
                      absl::SimpleAtoi(fields_[0], &promised_) &&
                      absl::SimpleAtoi(fields_[1], &dimension_) &&
                      promised_ >= 0 && dimension_ > 0;
  if (header && dimension_ <= kMostDimensions &&
      second_coordinates != dimension_) {
    const absl::string_view body =
        rest.substr(std::min(rest.find(' '), rest.size()))
            .substr(0, 1 + 4 * dimension_);
    binary_ = !IsUtf8(Utf8Prefix(body, body.size() - 1)) ||
              std::ranges::any_of(body, [](char c) {
                return absl::ascii_iscntrl(c) && !absl::ascii_isspace(c);
              });
  }
  if (header) {
    while (input_->ReadLine(text_, kLongestLine) &&
           absl::StripAsciiWhitespace(text_).empty())
      ++line_;
    ++line_;
  } else {
    promised_ = -1;
    dimension_ = CountCoordinates(fields_);
    if (dimension_ == 0)
      return Invalid(
          "this is not a file of word vectors; %s",
          start.empty() ? "it is empty" : "line 1 is " + Quoted(first));
  }
  return dimension_ <= kMostDimensions
             ? absl::OkStatus()
             : Invalid(
                   "the vectors have %d dimensions, far past the limit "
                   "(--max-dimension)",
                   dimension_);
}

absl::StatusOr<bool> EmbeddingsReader::ReadTextRow() {
  do {
    if (!input_->ReadLine(text_, kLongestLine)) return false;
    ++line_;
    Split(text_, fields_);
  } while (fields_.empty());
  if (text_.size() > kLongestLine)
    return Invalid("the line is over %d bytes", kLongestLine);
  // A word that is itself white space leaves only the numbers.
  const bool blank_word =
      fields_.size() == dimension_ && fields_[0].data() != text_.data();
  const auto numbers = fields_.end() - static_cast<ptrdiff_t>(std::min(
                                           dimension_, fields_.size()));
  if (!blank_word && (fields_.size() <= dimension_ ||
                      (numbers > fields_.begin() + 1 &&
                       std::all_of(fields_.begin() + 1, numbers, IsNumber)))) {
    return Invalid("the row has %d numbers, but the dimension is %d%s",
                   fields_.size() - 1, dimension_,
                   fields_.size() <= dimension_ && input_->Peek().empty()
                       ? "; the file is cut short"
                       : "");
  }
  word_ =
      blank_word ? "" : std::string(fields_[0].begin(), (numbers - 1)->end());
  for (size_t k = 0; k < dimension_; ++k) {
    const absl::string_view field = numbers[static_cast<ptrdiff_t>(k)];
    if (!ParseFloat(field, vector_[k]))
      return Invalid("%s is not a number", Quoted(field));
  }
  return true;
}

absl::StatusOr<bool> EmbeddingsReader::ReadBinaryRow() {
  while (absl::StartsWith(input_->Peek(), "\n")) input_->Skip(1);
  if (input_->Peek().empty()) return false;
  ++line_;
  const size_t length =
      input_->Peek(kLongestWord).substr(0, kLongestWord).find(' ');
  if (length == absl::string_view::npos)
    return Invalid(
        "the row has no end to its word; the file is damaged or cut short");
  word_ = std::string(input_->Take(length + 1).substr(0, length));
  const absl::string_view bytes = input_->Take(dimension_ * sizeof(float));
  if (bytes.size() < dimension_ * sizeof(float))
    return Invalid("the row is cut short");
  std::memcpy(vector_.data(), bytes.data(), bytes.size());
  return true;
}

absl::StatusOr<bool> EmbeddingsReader::Next(size_t bytes,
                                            v1::Embeddings& batch) {
  vector_.resize(dimension_);
  batch.mutable_vectors()->set_dimension(static_cast<int>(dimension_));
  for (size_t filled = 0; filled < bytes;
       filled += word_.size() + 4 + dimension_ * sizeof(float)) {
    absl::StatusOr<bool> more = binary_ ? ReadBinaryRow() : ReadTextRow();
    RETURN_IF_ERROR(Within(name_, input_->status()));
    if (more.value_or(false) &&
        !std::ranges::all_of(vector_, [](float x) { return std::isfinite(x); }))
      more =
          Invalid("the vector of %s has a NaN or an infinity", Quoted(word_));
    if (!more.ok())
      return Within(absl::StrFormat("%s:%d", name_, line_), more.status());
    if (!*more) break;
    ++rows_;
    if (word_.empty() || !IsUtf8(word_)) {
      ++skipped_;
      continue;
    }
    batch.add_words(word_);
    batch.mutable_vectors()->mutable_values()->Add(vector_.begin(),
                                                   vector_.end());
  }
  if (!batch.words().empty() || !input_->Peek().empty()) return true;
  RETURN_IF_ERROR(Within(name_, Finish()));
  return false;
}

absl::Status EmbeddingsReader::Finish() {
  if (rows_ == skipped_) return Invalid("there are no vectors in it");
  if (archive_ == nullptr) return absl::OkStatus();
  ASSIGN_OR_RETURN(const std::unique_ptr<Input> other, NextVisibleEntry());
  return other == nullptr ? absl::OkStatus()
                          : Invalid(
                                "the archive holds several files; pass one, as "
                                "in --embeddings <(unzip -p ARCHIVE FILE)");
}

std::vector<std::string> EmbeddingsReader::Warnings() const {
  std::vector<std::string> warnings;
  if (skipped_ > 0)
    warnings.push_back(absl::StrFormat(
        "%s: skipped %d words that are blank or not valid UTF-8", name_,
        skipped_));
  if (promised_ >= 0 && promised_ != rows_)
    warnings.push_back(
        absl::StrFormat("%s: the header counts %d rows, but the file has %d",
                        name_, promised_, rows_));
  return warnings;
}

}  // namespace barrow
