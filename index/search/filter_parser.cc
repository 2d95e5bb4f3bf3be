#include <algorithm>
#include <cmath>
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

// Recursive descent; OR binds loosest, then AND, then NOT.
class Filter::Parser {
 public:
  Parser(absl::string_view text, const FilterLimits& limits, Filter& filter)
      : text_(text), rest_(text), limits_(limits), filter_(filter) {}

  absl::Status Run() {
    ASSIGN_OR_RETURN(filter_.root_, Chain(Operator::kOr, 0));
    SkipSpace();
    return rest_.empty() ? absl::OkStatus() : Expected("AND, OR or the end");
  }

 private:
  void SkipSpace() { rest_ = absl::StripLeadingAsciiWhitespace(rest_); }

  bool Take(absl::string_view symbol) {
    SkipSpace();
    return absl::ConsumePrefix(&rest_, symbol);
  }

  absl::string_view NextWord() {
    SkipSpace();
    return rest_.substr(
        0, std::ranges::find_if_not(rest_, InName) - rest_.begin());
  }

  bool TakeWord(absl::string_view word) {
    if (!absl::EqualsIgnoreCase(NextWord(), word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  absl::Status Expected(absl::string_view what) const {
    const auto position =
        1 + std::count_if(text_.begin(), rest_.begin(),
                          [](char c) { return (c & 0xc0) != 0x80; });
    return Invalid("filter: expected %s at position %d, but found %s", what,
                   position, rest_.empty() ? "the end" : Quoted(rest_, 24));
  }

  absl::StatusOr<Node> Chain(Operator op, int depth) {
    Node chain{op};
    do {
      ASSIGN_OR_RETURN(Node part, op == Operator::kOr
                                      ? Chain(Operator::kAnd, depth)
                                      : Operand(depth));
      chain.children.push_back(std::move(part));
    } while (TakeWord(op == Operator::kOr ? "OR" : "AND"));
    return chain.children.size() == 1 ? std::move(chain.children[0])
                                      : std::move(chain);
  }

  absl::StatusOr<Node> Operand(int depth) {
    if (depth > limits_.depth)
      return Invalid(
          "filter: nested deeper than the limit of %d (--max-filter-depth)",
          limits_.depth);
    if (TakeWord("NOT")) {
      Node negation{Operator::kNot};
      ASSIGN_OR_RETURN(negation.children.emplace_back(), Operand(depth + 1));
      return negation;
    }
    if (!Take("(")) return Comparison();
    ASSIGN_OR_RETURN(Node inner, Chain(Operator::kOr, depth + 1));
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
      if (!Take("(")) return Expected("a list in parentheses");
      do {
        if (std::ssize(node.literals) == limits_.values)
          return Invalid(
              "filter: more than the limit of %d values after IN "
              "(--max-filter-values)",
              limits_.values);
        ASSIGN_OR_RETURN(node.literals.emplace_back(), Literal());
      } while (Take(","));
      if (!Take(")")) return Expected("a comma or a closing parenthesis");
      std::ranges::sort(node.literals);
      return node;
    }
    constexpr std::pair<absl::string_view, Operator> kSymbols[] = {
        {"!=", Operator::kNotEqual},     {"<=", Operator::kLessEqual},
        {">=", Operator::kGreaterEqual}, {"<", Operator::kLess},
        {">", Operator::kGreater},       {"=", Operator::kIn}};
    for (const auto& [symbol, op] : kSymbols) {
      if (!Take(symbol)) continue;
      node.op = op;
      ASSIGN_OR_RETURN(node.literals.emplace_back(), Literal());
      return node;
    }
    return Expected("one of = != < <= > >= IN");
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
    // A fraction is read as a double, as it was in the record.
    long double number = 0;
    if (int64_t whole = 0; absl::SimpleAtoi(digits, &whole)) {
      number = whole;
    } else if (uint64_t large = 0; absl::SimpleAtoi(digits, &large)) {
      number = large;
    } else if (double real = 0;
               absl::SimpleAtod(digits, &real) && std::isfinite(real)) {
      number = real;
    } else {
      return Expected(
          "a number, a string in double quotes, a TIMESTAMP, true or false");
    }
    rest_.remove_prefix(digits.size());
    return AttributeValue(number);
  }

  absl::StatusOr<AttributeValue> Timestamp() {
    constexpr absl::string_view kTime =
        R"(an ISO 8601 time in double quotes, such as "2024-05-01T09:00:00+02:00")";
    SkipSpace();
    if (!absl::StartsWith(rest_, "\"")) return Expected(kTime);
    const absl::string_view start = rest_;
    ASSIGN_OR_RETURN(const absl::string_view text, Text());
    if (const std::optional<Instant> instant = ParseInstant(text))
      return AttributeValue(*instant);
    rest_ = start;
    return Expected(kTime);
  }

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
  absl::string_view rest_;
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
