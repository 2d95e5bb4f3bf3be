#include "index/encode/compounds.h"

#include <unicode/uchar.h>

#include <algorithm>
#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "base/unicode.h"
#include "index/encode/language.h"
#include "index/encode/tokenizer.h"

namespace barrow::analysis {
namespace {

using Kind = Compound::Kind;
using PartList = std::vector<absl::string_view>;

// As in "Ph.D" and "AT&T".
constexpr size_t kLongestInitial = 2;

// The letters that a part of a camel-case word needs: "isEmpty" has two parts,
// and "iPhone", "PhD" and "URLs" have one.
constexpr size_t kShortestFirstHump = 2;
constexpr size_t kShortestLaterHump = 3;

// Longer words of mixed case are encoded data, not names.
constexpr size_t kLongestCamelCase = 48;

// As in "co-op" and "Wi-Fi". Hyphens between longer words make a phrase.
constexpr size_t kLongestAffix = 2;

// Prefixes that mean nothing apart from their word.
constexpr absl::string_view kPrefixes = "bi co de re un";

// The labels that end the name of a host, and that seldom end a path in code.
constexpr absl::string_view kTopLevelDomains =
    "com edu gov mil net org ac co au br ca ch cn de dk eu fi fr jp nl no nz "
    "ru se uk";

// With fewer labels, as in "java.net", a host cannot be told from a path.
constexpr size_t kFewestHostLabels = 3;

bool IsDigit(Character character) {
  return u_isdigit(static_cast<UChar32>(character.code)) != 0;
}

// The parts, none empty, between the characters for which `is_joiner(code,
// offset)` holds. Returns no parts if there is no such character.
PartList SplitWhere(absl::string_view token,
                    absl::FunctionRef<bool(char32_t, size_t)> is_joiner) {
  PartList parts;
  size_t start = 0;
  for (size_t offset = 0; offset < token.size();) {
    const Character character = CharacterAt(token, offset);
    if (is_joiner(character.code, offset)) {
      if (offset > start) parts.push_back(token.substr(start, offset - start));
      start = offset + character.bytes;
    }
    offset += character.bytes;
  }
  if (start > 0 && start < token.size()) parts.push_back(token.substr(start));
  return parts;
}

PartList SplitAt(absl::string_view token, bool (*is_joiner)(char32_t)) {
  return SplitWhere(token,
                    [&](char32_t code, size_t) { return is_joiner(code); });
}

bool IsInitial(absl::string_view part) {
  return CountCharacters(part) <= kLongestInitial &&
         std::ranges::all_of(part, [](char byte) {
           return absl::ascii_isalpha(byte) || !absl::ascii_isascii(byte);
         });
}

std::optional<Compound> ParseSigil(absl::string_view token) {
  if (absl::EqualsIgnoreCase(token, ".net"))
    return Compound{Kind::kName, {token.substr(1)}};
  if (!absl::StrContains("@#.", token.front())) return std::nullopt;
  // ".NET-based" is not a name with a dot before it.
  if (absl::StartsWithIgnoreCase(token, ".net-")) return std::nullopt;
  return Compound{Kind::kJoined, {token.substr(1)}};
}

// Of the name of a host, only the site is a part: "www.example.co.uk" has
// "example". The other labels would make all texts from one place look alike.
std::optional<Compound> ParseHost(absl::string_view token) {
  PartList labels = SplitAt(token, [](char32_t code) { return code == '.'; });
  const auto is_domain = [](absl::string_view label) {
    return ListHas(kTopLevelDomains, absl::AsciiStrToLower(label));
  };
  if (labels.size() < kFewestHostLabels || !is_domain(labels.back()))
    return std::nullopt;
  labels.pop_back();
  if (is_domain(labels.back())) labels.pop_back();
  return Compound{Kind::kJoined, {labels.back()}};
}

// Of an e-mail address, only the user is a part, for the same reason.
std::optional<Compound> ParseAddress(absl::string_view token) {
  PartList parts = SplitAt(token, [](char32_t code) { return code == '@'; });
  if (parts.empty()) return std::nullopt;
  // "react@18.2" is no address.
  const bool has_host = absl::StrContains(parts.back(), '.') &&
                        absl::ascii_isalpha(parts.back().back());
  if (has_host) parts.resize(1);
  return Compound{Kind::kJoined, std::move(parts)};
}

// Whether hyphenated parts make one word or code, as in "e-mail", "COVID-19"
// and "my-file.txt". A term for the whole of any other would count its words
// twice, which makes rankings worse.
bool IsOneWord(absl::string_view token, const PartList& parts) {
  const bool has_letter = std::ranges::any_of(token, absl::ascii_isalpha);
  if (!has_letter && IsAscii(token)) return false;
  if (token.find_first_of("0123456789._") != absl::string_view::npos)
    return true;
  const size_t longest = parts.size() == 2 ? kLongestAffix : 1;
  return std::ranges::any_of(parts, [&](absl::string_view part) {
    return CountCharacters(part) <= longest;
  });
}

std::optional<Compound> ParseHyphens(absl::string_view token) {
  PartList parts = SplitAt(token, IsHyphen);
  if (parts.empty()) return std::nullopt;
  if (parts.size() == 2 && ListHas(kPrefixes, absl::AsciiStrToLower(parts[0])))
    return Compound{Kind::kJoined, {parts[1]}};
  const Kind kind = IsOneWord(token, parts) ? Kind::kJoined : Kind::kPhrase;
  return Compound{kind, std::move(parts)};
}

std::optional<Compound> ParsePath(absl::string_view token) {
  PartList parts = SplitWhere(token, [&](char32_t code, size_t offset) {
    if (code != '.') return code == ':' || code == '&' || code == '/';
    // A dot between digits is part of a number.
    return !IsDigit(CharacterBefore(token, offset)) ||
           !IsDigit(CharacterAt(token, offset + 1));
  });
  if (parts.empty()) return std::nullopt;
  // "np.pi" is a path, but "Ph.D" is not.
  const bool ends_in_initial =
      CountCharacters(parts.back()) == 1 || absl::StrContains(token, '&');
  if (ends_in_initial && std::ranges::all_of(parts, IsInitial))
    return Compound{Kind::kAbbreviation, {}};
  // "ASP.NET" has the part ".NET", which "example.net" lacks.
  constexpr absl::string_view kDotNet = ".NET";
  if (absl::EndsWith(token, kDotNet) ||
      absl::EqualsIgnoreCase(token, "asp.net")) {
    parts.back() = token.substr(token.size() - kDotNet.size());
  }
  return Compound{Kind::kJoined, std::move(parts)};
}

std::optional<Compound> ParseApostrophes(absl::string_view token) {
  PartList parts = SplitAtApostrophes(token);
  if (parts.empty()) return std::nullopt;
  // The "O" of "O'Brien" is no word.
  std::erase_if(
      parts, [](absl::string_view part) { return CountCharacters(part) == 1; });
  return Compound{Kind::kJoined, std::move(parts)};
}

std::optional<Compound> ParseUnderscores(absl::string_view token) {
  PartList parts = SplitAt(token, [](char32_t code) { return code == '_'; });
  if (parts.empty()) return std::nullopt;
  return Compound{Kind::kJoined, std::move(parts)};
}

std::optional<Compound> ParseSuffix(absl::string_view token) {
  for (const absl::string_view suffix : {"++", "#", "♯"}) {
    if (!absl::ConsumeSuffix(&token, suffix)) continue;
    return Compound{token.size() == 1 ? Kind::kName : Kind::kJoined, {token}};
  }
  return std::nullopt;
}

// Whether a capital and small letters start at `offset`: "Server".
bool StartsHump(absl::string_view token, size_t offset) {
  const absl::string_view hump = token.substr(offset, kShortestLaterHump);
  return hump.size() == kShortestLaterHump && absl::ascii_isupper(hump[0]) &&
         std::ranges::all_of(hump.substr(1), absl::ascii_islower);
}

// Whether capitals start at `offset`, after small letters: "parseURL".
bool StartsAcronym(absl::string_view token, size_t offset) {
  const absl::string_view hump = token.substr(offset, kShortestLaterHump);
  return hump.size() == kShortestLaterHump &&
         absl::ascii_islower(token[offset - 1]) &&
         std::ranges::all_of(hump, absl::ascii_isupper);
}

std::optional<Compound> ParseCamelCase(absl::string_view token) {
  if (token.size() > kLongestCamelCase || !IsAscii(token)) return std::nullopt;
  PartList parts;
  size_t start = 0;
  for (size_t offset = kShortestFirstHump; offset < token.size(); ++offset) {
    if (!StartsHump(token, offset) && !StartsAcronym(token, offset)) continue;
    parts.push_back(token.substr(start, offset - start));
    start = offset;
  }
  if (parts.empty()) return std::nullopt;
  parts.push_back(token.substr(start));
  return Compound{Kind::kJoined, std::move(parts)};
}

}  // namespace

Compound ParseCompound(absl::string_view token) {
  // Most tokens are plain words.
  if (token.size() < 2 || std::ranges::all_of(token, absl::ascii_islower))
    return {};
  // From the joiners that bind most loosely to those that bind most tightly.
  for (const auto parse :
       {ParseSigil, ParseAddress, ParseHost, ParseHyphens, ParsePath,
        ParseApostrophes, ParseUnderscores, ParseSuffix, ParseCamelCase}) {
    std::optional<Compound> compound = parse(token);
    if (compound.has_value()) return *std::move(compound);
  }
  return {};
}

PartList SplitAtApostrophes(absl::string_view token) {
  return SplitAt(token, IsApostrophe);
}

}  // namespace barrow::analysis
