// A row is a word and then its coordinates, separated by spaces or tabs. The
// word may hold spaces itself, so the coordinates are counted from the end.

#include <algorithm>
#include <charconv>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/vector_rows.h"

namespace barrow {
namespace {

using Fields = std::span<const absl::string_view>;

constexpr size_t kLongestLine = 32 << 20;

// Faster than absl::StrSplit, on files of gigabytes.
void Split(absl::string_view line, std::vector<absl::string_view>& fields) {
  const auto blank = [](char c) { return c == ' ' || c == '\t'; };
  fields.clear();
  const char* start = std::find_if_not(line.begin(), line.end(), blank);
  while (start != line.end()) {
    const char* end = std::find_if(start, line.end(), blank);
    fields.emplace_back(start, end - start);
    start = std::find_if_not(end, line.end(), blank);
  }
}

// from_chars is fast, but refuses a plus sign and a number out of range.
bool ParseFloat(absl::string_view field, float& number) {
  const auto [end, error] = std::from_chars(field.begin(), field.end(), number);
  if (error == std::errc() && end == field.end()) return true;
  return absl::SimpleAtof(field, &number);
}

bool IsNumber(absl::string_view field) {
  float number = 0;
  return ParseFloat(field, number);
}

bool IsWhole(absl::string_view field) {
  return std::ranges::all_of(absl::StripPrefix(field, "-"),
                             absl::ascii_isdigit);
}

// The text from the first field to the last.
absl::string_view Spanned(Fields fields) {
  const char* start = fields.front().begin();
  return {start, static_cast<size_t>(fields.back().end() - start)};
}

class TextVectors final : public VectorRows {
 public:
  explicit TextVectors(Input& input) : input_(input) {}

  absl::Status Start() {
    const absl::string_view first = FirstLine(input_.Peek(kVectorSniffBytes));
    RETURN_IF_ERROR(input_.status());
    header_ = ParseVectorHeader(first);
    if (header_.has_value()) {
      dimension_ = header_->dimension;
      line_ = SkipFirstLine(input_);
      return absl::OkStatus();
    }
    dimension_ = CountCoordinates(first);
    if (dimension_ > 0) return absl::OkStatus();
    return Invalid(
        "this is not a file of word vectors; %s",
        first.empty() ? "it is empty" : "line 1 is " + Quoted(first));
  }

  absl::StatusOr<bool> Next(std::string& word,
                            std::vector<float>& vector) override {
    do {
      if (!input_.ReadLine(text_, kLongestLine)) return false;
      ++line_;
      Split(text_, fields_);
    } while (fields_.empty());
    if (text_.size() > kLongestLine)
      return Invalid("the line is over %d bytes", kLongestLine);
    ++rows_;

    ASSIGN_OR_RETURN(const absl::string_view found, FindWord());
    word.assign(found.data(), found.size());
    const Fields coordinates = Fields(fields_).last(dimension_);
    for (size_t k = 0; k < dimension_; ++k) {
      if (!ParseFloat(coordinates[k], vector[k]))
        return Invalid("%s is not a number", Quoted(coordinates[k]));
    }
    return true;
  }

  std::optional<std::string> Warning() const override {
    if (words_with_numbers_ == 0) return std::nullopt;
    return absl::StrFormat(
        "read %s with more numbers than the dimension as having a token with a "
        "space, such as %s",
        Counted(words_with_numbers_, "row"), first_with_numbers_);
  }

 private:
  absl::StatusOr<absl::string_view> FindWord() {
    // A word that is itself white space leaves only the numbers.
    const bool indented = fields_[0].data() != text_.data();
    if (fields_.size() == dimension_ && indented) return "";
    if (fields_.size() <= dimension_) return TooFewNumbers();

    const Fields parts = Fields(fields_).first(fields_.size() - dimension_);
    const absl::string_view word = Spanned(parts);
    const Fields extra = parts.subspan(1);
    if (extra.empty() || !std::ranges::all_of(extra, IsNumber)) return word;

    // In "windows 7 0.5 0.25", the 7 is not written as the coordinates are.
    const Fields coordinates = Fields(fields_).last(dimension_);
    const bool stands_out =
        std::ranges::all_of(extra, IsWhole) && !IsWhole(coordinates[0]);
    if (!header_.has_value() || !stands_out)
      return WrongCount(absl::StrCat(
          "; ", Quoted(word),
          " may be a token with a space, so join its parts with _"));
    if (words_with_numbers_ == 0)
      first_with_numbers_ = absl::StrCat(Quoted(word), " on line ", line_);
    ++words_with_numbers_;
    return word;
  }

  absl::Status TooFewNumbers() {
    const bool dimension_in_doubt = !header_.has_value() && rows_ == 2;
    std::string hint;
    if (input_.Peek().empty()) hint = "; the file is cut short";
    if (dimension_in_doubt)
      absl::StrAppend(&hint, hint.empty() ? ";" : ", or",
                      " the first row may have a token with a space");
    return WrongCount(hint);
  }

  absl::Status WrongCount(absl::string_view hint) const {
    return Invalid("the row has %d numbers, but the dimension is %d%s",
                   fields_.size() - 1, dimension_, hint);
  }

  Input& input_;
  std::string text_;                       // The current line.
  std::vector<absl::string_view> fields_;  // Of `text_`.
  int64_t rows_ = 0;
  int64_t words_with_numbers_ = 0;
  std::string first_with_numbers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<VectorRows>> OpenTextVectors(Input& input) {
  auto rows = std::make_unique<TextVectors>(input);
  RETURN_IF_ERROR(rows->Start());
  return rows;
}

std::optional<VectorRows::Header> ParseVectorHeader(absl::string_view line) {
  std::vector<absl::string_view> fields;
  Split(line, fields);
  VectorRows::Header header;
  if (fields.size() != 2 || !absl::SimpleAtoi(fields[0], &header.rows) ||
      !absl::SimpleAtoi(fields[1], &header.dimension))
    return std::nullopt;
  if (header.rows < 0 || header.dimension == 0) return std::nullopt;
  return header;
}

absl::string_view FirstLine(absl::string_view text) {
  text = absl::StripLeadingAsciiWhitespace(text);
  return text.substr(0, text.find_first_of("\r\n"));
}

int64_t SkipFirstLine(Input& input) {
  int64_t line = 1;
  std::string text;
  while (input.ReadLine(text, kLongestLine) &&
         absl::StripAsciiWhitespace(text).empty())
    ++line;
  return line;
}

size_t CountCoordinates(absl::string_view line) {
  std::vector<absl::string_view> fields;
  Split(line, fields);
  size_t count = 0;
  while (count + 1 < fields.size() &&
         IsNumber(fields[fields.size() - 1 - count]))
    ++count;
  return count;
}

}  // namespace barrow
