#include "client/formats/json_reader.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/status.h"

namespace barrow {
namespace {

using Visit = absl::FunctionRef<absl::Status(int64_t, std::string&)>;

constexpr size_t kSniffBytes = 1 << 16;

absl::Status SplitLines(Input& input, size_t limit, Visit visit) {
  std::string text;
  for (int64_t line = 1; input.ReadLine(text, limit); ++line) {
    // Files that were joined end to end may each bring a byte-order mark.
    if (absl::StartsWith(text, "\xef\xbb\xbf")) text.erase(0, 3);
    if (!absl::StripAsciiWhitespace(text).empty())
      RETURN_IF_ERROR(visit(line, text));
  }
  return input.status();
}

// Finds where values end by following brackets and strings.
class Outline {
 public:
  Outline(bool array, size_t limit, Visit visit)
      : base_(array ? 1 : 0), limit_(limit), visit_(visit) {}

  absl::Status Feed(char c) {
    line_ += c == '\r' || (c == '\n' && previous_ != '\r') ? 1 : 0;
    previous_ = c;
    if (in_string_) {
      in_string_ = escaped_ || c != '"';
      escaped_ = !escaped_ && c == '\\';
      Keep(c);
      return absl::OkStatus();
    }
    if (text_.empty() && absl::ascii_isspace(c)) return absl::OkStatus();
    if (depth_ < base_)
      return ++depth_,
             c == '[' ? absl::OkStatus()
                      : Invalid("line %d: there is more after the JSON array",
                                line_);
    if (depth_ == base_ && c == ',') return Flush();
    if (depth_ == base_ && base_ == 1 && c == ']') return --depth_, Flush();
    in_string_ = c == '"';
    Keep(c);
    depth_ += c == '{' || c == '[' ? 1 : 0;
    return (c == '}' || c == ']') && depth_ > base_ && --depth_ == base_
               ? Flush()
               : absl::OkStatus();
  }

  absl::Status Finish() {
    if (depth_ > 0 || in_string_)
      return Invalid(
          "the JSON is cut short, or a bracket or quote from line %d on is not "
          "closed",
          text_.empty() ? line_ : first_line_);
    return Flush();
  }

 private:
  void Keep(char c) {
    if (text_.empty()) first_line_ = line_;
    if (text_.size() <= limit_) text_ += c;
  }

  absl::Status Flush() {
    if (!text_.empty()) RETURN_IF_ERROR(visit_(first_line_, text_));
    text_.clear();
    return absl::OkStatus();
  }

  const int64_t base_;
  const size_t limit_;
  const Visit visit_;
  std::string text_;
  int64_t depth_ = 0;
  int64_t line_ = 1;
  int64_t first_line_ = 1;
  char previous_ = 0;
  bool in_string_ = false;
  bool escaped_ = false;
};

}  // namespace

absl::Status SplitJson(Input& input, size_t limit, Visit visit) {
  const absl::string_view start =
      absl::StripLeadingAsciiWhitespace(input.Peek(kSniffBytes));
  const size_t end = std::min(start.find_first_of("\r\n"), start.size());
  const absl::string_view first_line =
      absl::StripTrailingAsciiWhitespace(start.substr(0, end));
  const absl::string_view next =
      absl::StripLeadingAsciiWhitespace(start.substr(end));
  // A first line such as [1, 2] above an object is a bad record, not an array.
  const bool array =
      absl::StartsWith(start, "[") &&
      !(absl::EndsWith(first_line, "]") && absl::StartsWith(next, "{"));
  if (!array && !(first_line == "{" && absl::StartsWith(next, "\"")))
    return SplitLines(input, limit, visit);
  Outline outline(array, limit, visit);
  while (!input.Peek().empty()) {
    for (const char c : input.Take(input.Peek().size()))
      RETURN_IF_ERROR(outline.Feed(c));
  }
  RETURN_IF_ERROR(input.status());
  return outline.Finish();
}

}  // namespace barrow
