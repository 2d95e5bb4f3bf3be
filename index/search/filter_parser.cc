// Parses a filter by recursive descent, with one function for each rule:
//
//   disjunction = conjunction { "OR" conjunction }
//   conjunction = operand { "AND" operand }
//   operand     = "NOT" operand | "(" disjunction ")" | comparison
//   comparison  = name symbol literal | name "IN" list
//   list        = "(" literal { "," literal } ")"
//   name        = word | "`" any text "`"
//   literal     = number | string | "TIMESTAMP" string | "true" | "false"
//
// Keywords may be in any case. There is no separate lexer: each function takes
// its text off the front of `rest_`.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "index/search/filter.h"

namespace barrow {
namespace {

// An error quotes this much of the text that was not understood.
constexpr size_t kQuotedLength = 24;

// True for each byte of UTF-8 but those of the form 10xxxxxx.
bool StartsCharacter(char byte) { return (byte & 0xc0) != 0x80; }

// A whole number is read exactly. A fraction is read as a double, as it was in
// the record.
std::optional<long double> ParseNumber(absl::string_view text) {
  int64_t whole = 0;
  if (absl::SimpleAtoi(text, &whole)) return whole;
  uint64_t large = 0;
  if (absl::SimpleAtoi(text, &large)) return large;
  double real = 0;
  if (absl::SimpleAtod(text, &real) && std::isfinite(real)) return real;
  return std::nullopt;
}

bool InName(char c) {
  return absl::ascii_isalnum(c) || c == '_' || c == '.' ||
         !absl::ascii_isascii(c);
}

// A comparison with a record's body would be false, and its negation would
// match every record.
absl::Status CheckComparable(absl::string_view field) {
  const bool of_record = std::ranges::count(kRecordFields, field) > 0;
  if (!of_record || field == kIdField || field == kTitleField)
    return absl::OkStatus();
  return Invalid(
      "filter: a record's %s cannot be compared; its id, its title "
      "and its metadata can",
      field);
}

}  // namespace

class Filter::Parser {
 public:
  Parser(absl::string_view text, const FilterLimits& limits, Filter& filter)
      : text_(text), rest_(text), limits_(limits), filter_(filter) {}

  absl::Status Run() {
    ASSIGN_OR_RETURN(filter_.root_, Disjunction(/*depth=*/0));
    SkipSpace();
    return rest_.empty() ? absl::OkStatus() : Expected("AND, OR or the end");
  }

 private:
  void SkipSpace() { rest_ = absl::StripLeadingAsciiWhitespace(rest_); }

  // Skips spaces, and then `symbol` if that comes next. Returns whether it did.
  bool Take(absl::string_view symbol) {
    SkipSpace();
    return absl::ConsumePrefix(&rest_, symbol);
  }

  // Skips spaces, and returns the word that follows without taking it.
  absl::string_view NextWord() {
    SkipSpace();
    const auto end = std::ranges::find_if_not(rest_, InName);
    return rest_.substr(0, end - rest_.begin());
  }

  // As Take(), for a whole word in any case.
  bool TakeWord(absl::string_view word) {
    if (!absl::EqualsIgnoreCase(NextWord(), word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  absl::Status Expected(absl::string_view what) const {
    const auto position =
        1 + std::count_if(text_.begin(), rest_.begin(), StartsCharacter);
    const std::string found =
        rest_.empty() ? "the end" : Quoted(rest_, kQuotedLength);
    return Invalid("filter: expected %s at position %d, but found %s", what,
                   position, found);
  }

  // An AND or OR of one part is that part.
  static Node Simplified(Node node) {
    if (node.children.size() == 1) return std::move(node.children[0]);
    return node;
  }

  // `depth` counts the parentheses and NOTs around the text.
  absl::StatusOr<Node> Disjunction(int depth) {
    Node any{Operator::kOr};
    do {
      ASSIGN_OR_RETURN(Node part, Conjunction(depth));
      any.children.push_back(std::move(part));
    } while (TakeWord("OR"));
    return Simplified(std::move(any));
  }

  absl::StatusOr<Node> Conjunction(int depth) {
    Node all{Operator::kAnd};
    do {
      ASSIGN_OR_RETURN(Node part, Operand(depth));
      all.children.push_back(std::move(part));
    } while (TakeWord("AND"));
    return Simplified(std::move(all));
  }

  absl::StatusOr<Node> Operand(int depth) {
    if (depth > limits_.depth)
      return Invalid(
          "filter: nested deeper than the limit of %d (--max-filter-depth)",
          limits_.depth);
    if (TakeWord("NOT")) {
      Node negation{Operator::kNot};
      ASSIGN_OR_RETURN(Node negated, Operand(depth + 1));
      negation.children.push_back(std::move(negated));
      return negation;
    }
    if (!Take("(")) return Comparison();
    ASSIGN_OR_RETURN(Node inner, Disjunction(depth + 1));
    if (!Take(")")) return Expected("a closing parenthesis");
    return inner;
  }

  absl::StatusOr<Node> Comparison() {
    ++clauses_;
    if (clauses_ > limits_.clauses)
      return Invalid(
          "filter: more than the limit of %d clauses (--max-filter-clauses)",
          limits_.clauses);
    Node node{Operator::kIn};
    ASSIGN_OR_RETURN(node.field, Name());
    RETURN_IF_ERROR(CheckComparable(node.field));
    filter_.fields_.insert(node.field);
    if (TakeWord("IN")) {
      ASSIGN_OR_RETURN(node.literals, List(node));
      return node;
    }
    ASSIGN_OR_RETURN(node.op, Symbol());
    ASSIGN_OR_RETURN(const AttributeValue literal, LiteralFor(node));
    node.literals.push_back(literal);
    return node;
  }

  absl::StatusOr<Operator> Symbol() {
    // "<=" must be tried before "<". Equality is IN with a list of one.
    constexpr std::pair<absl::string_view, Operator> kSymbols[] = {
        {"!=", Operator::kNotEqual},     {"<=", Operator::kLessEqual},
        {">=", Operator::kGreaterEqual}, {"<", Operator::kLess},
        {">", Operator::kGreater},       {"=", Operator::kIn}};
    for (const auto& [symbol, op] : kSymbols) {
      if (Take(symbol)) return op;
    }
    return Expected("one of = != < <= > >= IN");
  }

  // Returns the values sorted, so that matching can search them.
  absl::StatusOr<std::vector<AttributeValue>> List(const Node& comparison) {
    if (!Take("(")) return Expected("a list in parentheses");
    std::vector<AttributeValue> values;
    do {
      if (std::ssize(values) == limits_.values) {
        return Invalid(
            "filter: more than the limit of %d values after IN "
            "(--max-filter-values)",
            limits_.values);
      }
      ASSIGN_OR_RETURN(const AttributeValue value, LiteralFor(comparison));
      values.push_back(value);
    } while (Take(","));
    if (!Take(")")) return Expected("a comma or a closing parenthesis");
    std::ranges::sort(values);
    return values;
  }

  absl::StatusOr<std::string> Name() {
    if (!Take("`")) {
      const absl::string_view word = NextWord();
      if (word.empty()) return Expected("a field's name");
      rest_.remove_prefix(word.size());
      return std::string(word);
    }
    // A backtick inside the name is written twice.
    std::string name;
    while (true) {
      const size_t end = rest_.find('`');
      if (end == absl::string_view::npos)
        return Expected("a name with a closing backtick");
      name.append(rest_.data(), end);
      rest_.remove_prefix(end + 1);
      if (!absl::ConsumePrefix(&rest_, "`")) return name;
      name += '`';
    }
  }

  // An id or a title is a string, even where its file had a number. Compared
  // with another type it would never match, and so NOT would match everything.
  absl::StatusOr<AttributeValue> LiteralFor(const Node& comparison) {
    SkipSpace();
    const absl::string_view start = rest_;
    ASSIGN_OR_RETURN(const AttributeValue literal, Literal());
    const bool of_string =
        comparison.field == kIdField || comparison.field == kTitleField;
    if (!of_string || std::holds_alternative<absl::string_view>(literal) ||
        std::holds_alternative<Instant>(literal))
      return literal;
    const bool by_equality =
        comparison.op == Operator::kIn || comparison.op == Operator::kNotEqual;
    if (!by_equality || std::holds_alternative<bool>(literal)) {
      rest_ = start;
      return Expected(absl::StrFormat(
          "a string in double quotes, as every %s is one,", comparison.field));
    }
    const std::string& digits = filter_.strings_.emplace_back(
        start.substr(0, start.size() - rest_.size()));
    return AttributeValue(absl::string_view(digits));
  }

  absl::StatusOr<AttributeValue> Literal() {
    if (TakeWord("true")) return AttributeValue(true);
    if (TakeWord("false")) return AttributeValue(false);
    if (TakeWord("TIMESTAMP")) return Timestamp();
    if (absl::StartsWith(rest_, "\"")) {
      ASSIGN_OR_RETURN(const absl::string_view text, Text());
      return AttributeValue(text);
    }
    const absl::string_view digits =
        rest_.substr(0, rest_.find_first_not_of("+-.0123456789eE"));
    const std::optional<long double> number = ParseNumber(digits);
    if (!number.has_value()) {
      return Expected(
          "a number, a string in double quotes, a TIMESTAMP, true or false");
    }
    rest_.remove_prefix(digits.size());
    return AttributeValue(*number);
  }

  absl::StatusOr<AttributeValue> Timestamp() {
    constexpr absl::string_view kTime =
        R"(an ISO 8601 time in double quotes, such as "2024-05-01T09:00:00+02:00")";
    SkipSpace();
    if (!absl::StartsWith(rest_, "\"")) return Expected(kTime);
    const absl::string_view start = rest_;
    ASSIGN_OR_RETURN(const absl::string_view text, Text());
    const std::optional<Instant> instant = ParseInstant(text);
    if (instant.has_value()) return AttributeValue(*instant);
    rest_ = start;  // So that the error points at the string.
    return Expected(kTime);
  }

  // Requires that `rest_` starts with a double quote. The filter owns the
  // result.
  absl::StatusOr<absl::string_view> Text() {
    size_t end = 1;
    while (end < rest_.size() && rest_[end] != '"')
      end += rest_[end] == '\\' ? 2 : 1;
    if (end >= rest_.size()) return Expected("a string with a closing quote");
    std::string& text = filter_.strings_.emplace_back();
    if (!absl::CUnescape(rest_.substr(1, end - 1), &text))
      return Expected(R"(a string with valid escapes, such as \" and \\)");
    rest_.remove_prefix(end + 1);
    return text;
  }

  const absl::string_view text_;
  absl::string_view rest_;  // The end of `text_` that is still to be read.
  const FilterLimits& limits_;
  Filter& filter_;
  int64_t clauses_ = 0;
};

absl::StatusOr<Filter> Filter::Parse(absl::string_view text,
                                     const FilterLimits& limits) {
  Filter filter;
  RETURN_IF_ERROR(Parser(text, limits, filter).Run());
  return filter;
}

}  // namespace barrow
