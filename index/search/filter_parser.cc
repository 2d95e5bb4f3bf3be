// Parses a filter by recursive descent, with one function for each rule:
//
//   disjunction = conjunction { "OR" conjunction }
//   conjunction = operand { "AND" operand }
//   operand     = "NOT" operand | [ "ANY" name ] "(" disjunction ")" | test
//   test        = name symbol literal | name [ "NOT" ] "IN" list
//               | name "IS" [ "NOT" ] "NULL"
//               | name "STARTS" "WITH" string | name "CONTAINS" string
//   list        = "(" literal { "," literal } ")"
//   name        = word | "`" any text "`"
//   literal     = number | string | "TIMESTAMP" string | "true" | "false"
//
// Keywords may be in any case, and only NOT is reserved. There is no separate
// lexer: each function takes its text off the front of `rest_`.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "index/search/filter.h"

namespace barrow {
namespace {

// An error quotes this much of the text that was not understood.
constexpr size_t kQuotedLength = 24;
// Each clause inside ANY holds a copy of that field's name.
constexpr size_t kLongestPrefix = 1024;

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
absl::Status CheckComparable(absl::string_view field, bool by_contains) {
  if (field == kTextField && by_contains) return absl::OkStatus();
  const bool of_record = std::ranges::count(kRecordFields, field) > 0;
  if (!of_record || field == kIdField || field == kTitleField)
    return absl::OkStatus();
  return Invalid(
      "filter: a record's %s cannot be compared; its id, its title "
      "and its metadata can, and its text takes CONTAINS",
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
  using Operator = Condition::Operator;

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

  // An AND or OR of one part is that part. Otherwise the parts that read stored
  // records go last, to be asked about the fewest.
  static Condition Simplified(Condition node) {
    if (node.children.size() == 1) return std::move(node.children[0]);
    std::ranges::stable_partition(node.children, [](const Condition& child) {
      return !child.NeedsStoredRecords();
    });
    return node;
  }

  static Condition Negation(Condition negated) {
    Condition negation{Operator::kNot};
    negation.children.push_back(std::move(negated));
    return negation;
  }

  // `depth` counts the parentheses and NOTs around the text.
  absl::StatusOr<Condition> Disjunction(int depth) {
    Condition any{Operator::kOr};
    do {
      ASSIGN_OR_RETURN(Condition part, Conjunction(depth));
      any.children.push_back(std::move(part));
    } while (TakeWord("OR"));
    return Simplified(std::move(any));
  }

  absl::StatusOr<Condition> Conjunction(int depth) {
    Condition all{Operator::kAnd};
    do {
      ASSIGN_OR_RETURN(Condition part, Operand(depth));
      all.children.push_back(std::move(part));
    } while (TakeWord("AND"));
    return Simplified(std::move(all));
  }

  absl::StatusOr<Condition> Operand(int depth) {
    if (depth > limits_.depth)
      return Invalid(
          "filter: nested deeper than the limit of %d (--max-filter-depth)",
          limits_.depth);
    if (TakeWord("NOT")) {
      ASSIGN_OR_RETURN(Condition negated, Operand(depth + 1));
      return Negation(std::move(negated));
    }
    if (StartsAny()) return Any(depth);
    return Take("(") ? RestOfParentheses(depth) : Test();
  }

  absl::StatusOr<Condition> RestOfParentheses(int depth) {
    ASSIGN_OR_RETURN(Condition inner, Disjunction(depth + 1));
    if (!Take(")")) return Expected("a closing parenthesis");
    return inner;
  }

  // Whether ANY, a name and a parenthesis come next. `any IN (1)` is a test of
  // the field "any".
  bool StartsAny() {
    const absl::string_view start = rest_;
    const bool starts =
        TakeWord("ANY") && !TakeWord("IN") && Name().ok() && Take("(");
    rest_ = start;
    return starts;
  }

  absl::StatusOr<Condition> Any(int depth) {
    TakeWord("ANY");
    ASSIGN_OR_RETURN(Condition any, OnField(Operator::kAny));
    if (std::ranges::count(kRecordFields, absl::string_view(any.field)) > 0)
      return Invalid("filter: ANY needs a field of the metadata, not %s",
                     any.field);
    Take("(");
    const std::string outer = std::exchange(prefix_, any.field + ".");
    ASSIGN_OR_RETURN(Condition inner, RestOfParentheses(depth));
    prefix_ = outer;
    any.children.push_back(std::move(inner));
    return any;
  }

  // Starts a clause with the name that comes next.
  absl::StatusOr<Condition> OnField(Operator op) {
    ++clauses_;
    if (clauses_ > limits_.clauses)
      return Invalid(
          "filter: more than the limit of %d clauses (--max-filter-clauses)",
          limits_.clauses);
    if (prefix_.size() > kLongestPrefix)
      return Invalid("filter: the name after ANY is over the limit of %d bytes",
                     kLongestPrefix);
    Condition node{op};
    ASSIGN_OR_RETURN(node.name, Name());
    node.field = absl::StrCat(prefix_, node.name);
    filter_.fields_.insert(node.field);
    return node;
  }

  absl::StatusOr<Condition> Test() {
    ASSIGN_OR_RETURN(Condition node, OnField(Operator::kIn));
    const bool by_contains = TakeWord("CONTAINS");
    RETURN_IF_ERROR(CheckComparable(node.field, by_contains));
    if (by_contains) return WithString(std::move(node), Operator::kContains);
    if (TakeWord("STARTS")) {
      if (!TakeWord("WITH")) return Expected("WITH");
      return WithString(std::move(node), Operator::kStartsWith);
    }
    if (TakeWord("IS")) {
      const bool negated = TakeWord("NOT");
      if (!TakeWord("NULL")) return Expected("NULL or NOT NULL");
      node.op = Operator::kHasValue;
      return negated ? std::move(node) : Negation(std::move(node));
    }
    if (TakeWord("NOT")) node.op = Operator::kNotIn;
    if (TakeWord("IN")) {
      ASSIGN_OR_RETURN(node.literals, List(node));
      return node;
    }
    if (node.op == Operator::kNotIn)
      return Expected("IN (any other NOT goes before the field's name)");
    ASSIGN_OR_RETURN(node.op, Symbol());
    ASSIGN_OR_RETURN(const AttributeValue literal, LiteralFor(node));
    node.literals.push_back(literal);
    return node;
  }

  absl::StatusOr<Condition> WithString(Condition node, Operator op) {
    SkipSpace();
    if (!absl::StartsWith(rest_, "\""))
      return Expected("a string in double quotes");
    ASSIGN_OR_RETURN(const absl::string_view text, Text());
    node.op = op;
    node.literals.emplace_back(text);
    return node;
  }

  absl::StatusOr<Operator> Symbol() {
    // "<=" must be tried before "<". Equality is IN with a list of one.
    constexpr std::pair<absl::string_view, Operator> kSymbols[] = {
        {"!=", Operator::kNotIn},        {"<=", Operator::kLessEqual},
        {">=", Operator::kGreaterEqual}, {"<", Operator::kLess},
        {">", Operator::kGreater},       {"=", Operator::kIn}};
    for (const auto& [symbol, op] : kSymbols) {
      if (Take(symbol)) return op;
    }
    return Expected(
        "one of = != < <= > >= IN, NOT IN, IS, STARTS WITH or CONTAINS");
  }

  // Returns the values sorted, so that matching can search them.
  absl::StatusOr<std::vector<AttributeValue>> List(
      const Condition& comparison) {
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
  absl::StatusOr<AttributeValue> LiteralFor(const Condition& comparison) {
    SkipSpace();
    const absl::string_view start = rest_;
    ASSIGN_OR_RETURN(const AttributeValue literal, Literal());
    const bool of_string =
        comparison.field == kIdField || comparison.field == kTitleField;
    if (!of_string || std::holds_alternative<absl::string_view>(literal) ||
        std::holds_alternative<Instant>(literal))
      return literal;
    const bool by_equality =
        comparison.op == Operator::kIn || comparison.op == Operator::kNotIn;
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
    if (absl::EqualsIgnoreCase(NextWord(), "NULL"))
      return Expected("a value (write IS NULL or IS NOT NULL)");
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
  std::string prefix_;  // Inside ANY, its field's name and a dot.
};

absl::StatusOr<Filter> Filter::Parse(absl::string_view text,
                                     const FilterLimits& limits) {
  Filter filter;
  filter.text_ = std::string(text);
  RETURN_IF_ERROR(Parser(text, limits, filter).Run());
  return filter;
}

}  // namespace barrow
