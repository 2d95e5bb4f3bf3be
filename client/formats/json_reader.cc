// Cuts a stream of JSON into the texts of its records, which simdjson then
// parses one by one. So a bad record spoils no other and has a line number, and
// an array of any length needs memory for one element only.

#include "client/formats/json_reader.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/encoding.h"

namespace barrow {
namespace {

using Visit = absl::FunctionRef<absl::Status(int64_t, std::string&)>;

constexpr size_t kJsonSniffBytes = 1 << 16;

absl::Status SplitLines(Input& input, size_t limit, Visit visit) {
  std::string text;
  for (int64_t line = 1; input.ReadLine(text, limit); ++line) {
    // A line that was cut at the limit must stay over it.
    if (text.size() <= limit) DropByteOrderMark(text);
    if (!absl::StripAsciiWhitespace(text).empty())
      RETURN_IF_ERROR(visit(line, text));
  }
  return input.status();
}

enum class Layout : uint8_t { kLines, kArray, kIndentedObjects };

Layout LayoutOf(absl::string_view start) {
  start = absl::StripLeadingAsciiWhitespace(start);
  const size_t end = std::min(start.find_first_of("\r\n"), start.size());
  const absl::string_view first_line =
      absl::StripTrailingAsciiWhitespace(start.substr(0, end));
  const absl::string_view next =
      absl::StripLeadingAsciiWhitespace(start.substr(end));
  if (first_line == "{" && absl::StartsWith(next, "\""))
    return Layout::kIndentedObjects;
  if (!absl::StartsWith(first_line, "[")) return Layout::kLines;
  // A first line such as [1, 2] above an object is a bad record, not an array.
  const bool bad_record =
      absl::EndsWith(first_line, "]") && absl::StartsWith(next, "{");
  return bad_record ? Layout::kLines : Layout::kArray;
}

// Finds where values end by following brackets and strings.
class Outline {
 public:
  Outline(bool array, size_t limit, Visit visit)
      : record_depth_(array ? 1 : 0), limit_(limit), visit_(visit) {}

  absl::Status Feed(char c) {
    if (c == '\r' || (c == '\n' && previous_ != '\r')) ++line_;
    previous_ = c;
    if (in_string_) {
      FeedString(c);
      return absl::OkStatus();
    }
    if (text_.empty() && absl::ascii_isspace(c)) return absl::OkStatus();
    if (depth_ < record_depth_) return OpenArray(c);
    if (depth_ == record_depth_) {
      const bool closes_array = c == ']' && depth_ > 0;
      if (closes_array) --depth_;
      if (closes_array || c == ',') return Flush();
    }
    return FeedRecord(c);
  }

  bool at_top_level() const { return depth_ == 0; }

  absl::Status Finish() {
    if (depth_ > 0 || in_string_)
      return Invalid(
          "the JSON is cut short, or a bracket or quote from line %d on is not "
          "closed",
          text_.empty() ? line_ : first_line_);
    return Flush();
  }

 private:
  absl::Status OpenArray(char c) {
    if (c != '[')
      return Invalid("line %d: there is more after the JSON array", line_);
    ++depth_;
    return absl::OkStatus();
  }

  void FeedString(char c) {
    Keep(c);
    if (escaped_) {
      escaped_ = false;
    } else if (c == '\\') {
      escaped_ = true;
    } else if (c == '"') {
      in_string_ = false;
    }
  }

  absl::Status FeedRecord(char c) {
    Keep(c);
    if (c == '"') {
      in_string_ = true;
    } else if (c == '{' || c == '[') {
      ++depth_;
    } else if ((c == '}' || c == ']') && depth_ > record_depth_) {
      --depth_;
      if (depth_ == record_depth_) return Flush();
    }
    return absl::OkStatus();
  }

  void Keep(char c) {
    if (text_.empty()) first_line_ = line_;
    if (text_.size() <= limit_) text_ += c;
  }

  absl::Status Flush() {
    if (!text_.empty()) RETURN_IF_ERROR(visit_(first_line_, text_));
    text_.clear();
    return absl::OkStatus();
  }

  const int64_t record_depth_;  // The brackets that are open around a record.
  const size_t limit_;
  const Visit visit_;
  std::string text_;  // Of the current record.
  int64_t depth_ = 0;
  int64_t line_ = 1;
  int64_t first_line_ = 1;
  char previous_ = 0;
  bool in_string_ = false;
  bool escaped_ = false;
};

// Returns the next character that is not white space, or NUL at the end.
char SkipToToken(Input& input) {
  while (!input.Peek().empty() && absl::ascii_isspace(input.Peek()[0]))
    input.Skip(1);
  return input.Peek().empty() ? '\0' : input.Peek()[0];
}

absl::Status CloseEnvelope(Input& input) {
  const char next = SkipToToken(input);
  RETURN_IF_ERROR(input.status());
  if (next == ',') {
    input.Skip(1);
    SkipToToken(input);
    return Invalid(R"(there is no option beside "records", but found %s)",
                   Quoted(input.Peek()));
  }
  if (next != '}') return Invalid(R"(expected } after the array of "records")");
  input.Skip(1);
  SkipToToken(input);
  if (!input.Peek().empty())
    return Invalid("there is more after the JSON object");
  return input.status();
}

}  // namespace

bool HasRecordsEnvelope(Input& input) {
  absl::string_view start = input.Peek(kJsonSniffBytes);
  for (const absl::string_view token : {"{", R"("records")", ":", "["}) {
    start = absl::StripLeadingAsciiWhitespace(start);
    if (!absl::ConsumePrefix(&start, token)) return false;
  }
  return true;
}

absl::Status SplitRecordsEnvelope(Input& input, size_t limit, Visit visit) {
  Outline outline(/*array=*/true, limit, visit);
  // Of what precedes the array, it needs only the line breaks.
  for (const char c : input.Take(input.Peek().find('['))) {
    if (absl::ascii_isspace(c)) RETURN_IF_ERROR(outline.Feed(c));
  }
  while (!input.Peek().empty()) {
    RETURN_IF_ERROR(outline.Feed(input.Take(1)[0]));
    if (outline.at_top_level()) return CloseEnvelope(input);
  }
  RETURN_IF_ERROR(input.status());
  return outline.Finish();
}

absl::Status SplitJson(Input& input, size_t limit, Visit visit) {
  const Layout layout = LayoutOf(input.Peek(kJsonSniffBytes));
  if (layout == Layout::kLines) return SplitLines(input, limit, visit);
  Outline outline(layout == Layout::kArray, limit, visit);
  while (!input.Peek().empty()) {
    for (const char c : input.Take(input.Peek().size()))
      RETURN_IF_ERROR(outline.Feed(c));
  }
  RETURN_IF_ERROR(input.status());
  return outline.Finish();
}

}  // namespace barrow
