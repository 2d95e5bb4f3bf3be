// After the header, each entry is a word, a space, the coordinates as float32,
// and from some writers a line feed.
//
// Nothing but that space ends the word. If the token was "new york", the bytes
// "york " are taken for the start of the vector, and every float is shifted.
// A sound vector can start with such bytes too, by chance. So where one does,
// both readings are compared: shifted floats have wild exponents, and what is
// left of them spoils the next word.

#include <algorithm>
#include <cmath>
#include <cstring>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/vector_rows.h"

namespace barrow {
namespace {

constexpr size_t kNowhere = absl::string_view::npos;
constexpr size_t kLongestWord = 1 << 16;
// Longer phrases are not looked for.
constexpr size_t kLongestPhrase = 256;
// The coordinates of trained vectors lie well within these.
constexpr float kSmallestUsual = 1e-9F;
constexpr float kLargestUsual = 1e6F;
// A token is blamed only if that makes an entry this many times less odd.
constexpr size_t kClearImprovement = 4;

bool IsPrintable(absl::string_view bytes) {
  return std::ranges::none_of(bytes, absl::ascii_iscntrl) && IsUtf8(bytes);
}

bool IsText(absl::string_view bytes) {
  const auto foreign = [](char c) {
    return absl::ascii_iscntrl(c) && !absl::ascii_isspace(c);
  };
  // The last character may be cut.
  return bytes.empty() || (IsUtf8(Utf8Prefix(bytes, bytes.size() - 1)) &&
                           std::ranges::none_of(bytes, foreign));
}

// `rows` follows the header.
bool LooksBinary(absl::string_view rows, size_t dimension) {
  rows = absl::StripLeadingAsciiWhitespace(rows);
  const size_t coordinates = CountCoordinates(FirstLine(rows));
  if (coordinates >= dimension) return false;
  size_t bytes = 1 + dimension * sizeof(float);
  // More of the token may come before the vector.
  if (coordinates == 0) bytes += kLongestPhrase;
  return !IsText(absl::ClippedSubstr(rows, rows.find(' '), bytes));
}

bool IsUsual(float coordinate) {
  const float size = std::abs(coordinate);
  return size == 0 || (size >= kSmallestUsual && size <= kLargestUsual);
}

// Whether `bytes` is the file's end, or starts as an entry does.
bool StartsAsEntry(absl::string_view bytes) {
  absl::ConsumePrefix(&bytes, "\n");
  if (bytes.empty()) return true;
  const size_t space = bytes.substr(0, kLongestPhrase).find(' ');
  return space != kNowhere && IsPrintable(bytes.substr(0, space));
}

// Counts what is odd if a vector starts at `bytes`, which must hold one.
size_t Oddness(absl::string_view bytes, size_t dimension) {
  size_t odd = 0;
  for (size_t k = 0; k < dimension; ++k) {
    float coordinate = 0;
    std::memcpy(&coordinate, bytes.data() + k * sizeof(float), sizeof(float));
    if (!IsUsual(coordinate)) ++odd;
  }
  if (!StartsAsEntry(bytes.substr(dimension * sizeof(float)))) ++odd;
  return odd;
}

// `bytes` follows a word's space. Returns the rest of the token, if the vector
// clearly starts only after a later space.
std::optional<absl::string_view> RestOfToken(absl::string_view bytes,
                                             size_t dimension) {
  const absl::string_view near = bytes.substr(0, kLongestPhrase);
  for (size_t space = near.find(' '); space != kNowhere;
       space = near.find(' ', space + 1)) {
    const absl::string_view rest = bytes.substr(0, space);
    const absl::string_view later = bytes.substr(space + 1);
    if (!IsPrintable(rest) || later.size() < dimension * sizeof(float)) break;
    if (kClearImprovement * Oddness(later, dimension) <
        Oddness(bytes, dimension))
      return rest;
  }
  return std::nullopt;
}

class BinaryVectors final : public VectorRows {
 public:
  BinaryVectors(Input& input, const Header& header) : input_(input) {
    header_ = header;
    dimension_ = header.dimension;
    line_ = SkipFirstLine(input_);
  }

  absl::StatusOr<bool> Next(std::string& word,
                            std::vector<float>& vector) override {
    while (absl::StartsWith(input_.Peek(), "\n")) input_.Skip(1);
    if (input_.Peek().empty()) return false;
    ++line_;
    ++entries_;
    const size_t length =
        input_.Peek(kLongestWord).substr(0, kLongestWord).find(' ');
    if (length == kNowhere)
      return Invalid(
          "the row has no end to its word; the file is damaged or cut short");
    word = std::string(input_.Take(length));
    input_.Skip(1);

    const size_t vector_bytes = dimension_ * sizeof(float);
    // Room for the rest of a token, the vector, and the next word.
    const absl::string_view ahead =
        input_.Peek(vector_bytes + 2 * (kLongestPhrase + 1));
    if (ahead.size() < vector_bytes) return Invalid("the row is cut short");
    if (const auto rest = RestOfToken(ahead, dimension_)) {
      return Invalid(
          "entry %d seems to be %s, but the binary format allows no space in a "
          "token; join its parts with _, or save the vectors as text",
          entries_, Quoted(absl::StrCat(word, " ", *rest)));
    }
    std::memcpy(vector.data(), ahead.data(), vector_bytes);
    input_.Skip(vector_bytes);
    return true;
  }

 private:
  Input& input_;
  int64_t entries_ = 0;
};

}  // namespace

std::unique_ptr<VectorRows> OpenBinaryVectors(Input& input) {
  const absl::string_view start =
      absl::StripLeadingAsciiWhitespace(input.Peek(kVectorSniffBytes));
  const absl::string_view first = FirstLine(start);
  const std::optional<VectorRows::Header> header = ParseVectorHeader(first);
  if (!header.has_value() ||
      !LooksBinary(start.substr(first.size()), header->dimension))
    return nullptr;
  return std::make_unique<BinaryVectors>(input, *header);
}

}  // namespace barrow
