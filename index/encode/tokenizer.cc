// A token has this form, where a run is letters and digits with their marks:
//
//   token  = [sigil] piece {joiner piece}
//   piece  = [underscores] run [suffix] [underscores]
//   sigil  = "@" | "#" | "."
//   suffix = "++" | "#"
//   joiner = an apostrophe, a hyphen, underscores, ".", "::" or "@", and in
//            the right company "," (1,000), "&" (R&D) or "/" (I/O)
//
// Unicode's word breaks will not do here: they split "C++" and "e-mail", and
// whether they split at "@" and ":" depends on the version of ICU.

#include "index/encode/tokenizer.h"

#include <unicode/uchar.h>
#include <unicode/uscript.h>

#include <algorithm>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "base/status.h"
#include "base/unicode.h"

namespace barrow::analysis {
namespace {

// As in "__init__". More are a ruled line, or a blank to fill in.
constexpr size_t kMostUnderscores = 2;

// As in "AT&T". Longer words around an ampersand are separate words.
constexpr size_t kLongestRunBesideAmpersand = 2;

enum class Class : uint8_t {
  kLetter,
  kDigit,
  kMark,      // Belongs to the character before it.
  kUnspaced,  // A letter of a script whose words ICU must find.
  kOther,
};

Class ClassifyBeyondAscii(char32_t character) {
  if (IsApostrophe(character)) return Class::kOther;
  const auto code = static_cast<UChar32>(character);
  switch (u_getIntPropertyValue(code, UCHAR_WORD_BREAK)) {
    case U_WB_ALETTER:
    case U_WB_HEBREW_LETTER: {
      // Korean has spaces, but none between a foreign word and its particle.
      UErrorCode error = U_ZERO_ERROR;
      const UScriptCode script = uscript_getScript(code, &error);
      if (script == USCRIPT_HANGUL || script == USCRIPT_HAN)
        return Class::kUnspaced;
      return Class::kLetter;
    }
    case U_WB_NUMERIC:
      return Class::kDigit;
    case U_WB_EXTEND:
    case U_WB_FORMAT:
    case U_WB_ZWJ:
      return Class::kMark;
    default:
      return u_isUAlphabetic(code) != 0 ? Class::kUnspaced : Class::kOther;
  }
}

Class Classify(char32_t code) {
  if (code >= 0x80) return ClassifyBeyondAscii(code);
  if (absl::ascii_isalpha(code)) return Class::kLetter;
  return absl::ascii_isdigit(code) ? Class::kDigit : Class::kOther;
}

bool IsHebrewLetter(char32_t code) { return code >= U'א' && code <= U'ת'; }

// Each method takes the offset at which something may start, and returns the
// offset of its end, which is the same one if it is not there.
class Scanner {
 public:
  explicit Scanner(absl::string_view text) : text_(text) {}

  size_t Token(size_t start) const {
    size_t run = Underscores(Sigil(start));
    if (!StartsRun(run)) return start;
    while (true) {
      const size_t run_end = Run(run);
      const size_t end = Suffix(run, run_end);
      const size_t next = Underscores(Joiner(run, Underscores(end)));
      // After a suffix, a run starts a new token: "C++17".
      if (next == end || !StartsRun(next)) return Underscores(end);
      run = next;
    }
  }

  size_t UnspacedText(size_t start) const {
    if (ClassAt(start) != Class::kUnspaced) return start;
    size_t end = start;
    while (ClassAt(end) == Class::kUnspaced || ClassAt(end) == Class::kMark)
      end += At(end).bytes;
    return end;
  }

  // What starts no token: a character, or all of a line of underscores.
  size_t Gap(size_t start) const {
    if (text_[start] != '_') return start + At(start).bytes;
    return std::min(text_.find_first_not_of('_', start), text_.size());
  }

 private:
  Character At(size_t offset) const {
    if (offset < text_.size() && absl::ascii_isascii(text_[offset]))
      return {static_cast<char32_t>(text_[offset]), 1};
    return CharacterAt(text_, offset);
  }

  Class ClassAt(size_t offset) const { return Classify(At(offset).code); }

  bool StartsRun(size_t offset) const {
    const Class kind = ClassAt(offset);
    return kind == Class::kLetter || kind == Class::kDigit;
  }

  size_t Run(size_t start) const {
    size_t end = start;
    while (true) {
      const Character character = At(end);
      const Class kind = Classify(character.code);
      if (kind == Class::kOther || kind == Class::kUnspaced) return end;
      end += character.bytes;
    }
  }

  size_t Underscores(size_t start) const {
    size_t end = start;
    while (At(end).code == '_') {
      ++end;
      if (end - start > kMostUnderscores) return start;
    }
    return end;
  }

  size_t Sigil(size_t start) const {
    const char32_t sigil = At(start).code;
    if (sigil != '@' && sigil != '#' && sigil != '.') return start;
    if (ClassAt(Underscores(start + 1)) != Class::kLetter) return start;
    // Not in "page#top", "wait...what" or "f().g".
    const char32_t before = CharacterBefore(text_, start).code;
    const Class kind = Classify(before);
    if (kind != Class::kOther && kind != Class::kUnspaced) return start;
    if (before == sigil || before == ')' || before == ']') return start;
    return start + 1;
  }

  // `run` is where the run before the suffix starts.
  size_t Suffix(size_t run, size_t start) const {
    if (!absl::ascii_isalpha(text_[start - 1])) return start;
    const Character first = At(start);
    const bool is_sharp = first.code == '#' || first.code == U'♯';
    size_t end = start;
    if (is_sharp && start - run == 1) end += first.bytes;
    if (first.code == '+' && At(start + 1).code == '+') end += 2;
    // Not in "a++b" or "C+++".
    if (ClassAt(end) == Class::kLetter || At(end).code == first.code)
      return start;
    return end;
  }

  // `run` is where the run before the joiner starts.
  size_t Joiner(size_t run, size_t start) const {
    const Character joiner = At(start);
    const size_t end = start + joiner.bytes;
    switch (joiner.code) {
      case '.':
      case '@':
        return end;
      case ':':
        return At(end).code == ':' ? end + 1 : start;
      case ',':
        return IsBetween(start, end, Class::kDigit) ? end : start;
      case U'·':  // Catalan's "col·lecció".
        return IsBetween(start, end, Class::kLetter) ? end : start;
      case '&':
        return JoinsInitials(run, start, kLongestRunBesideAmpersand) ? end
                                                                     : start;
      case '/':
        return JoinsInitials(run, start, 1) ? end : start;
      case '"':
      case U'״':  // Hebrew's mark of an acronym.
        return IsHebrewLetter(CharacterBefore(text_, start).code) &&
                       IsHebrewLetter(At(end).code)
                   ? end
                   : start;
      default:
        return IsApostrophe(joiner.code) || IsHyphen(joiner.code) ? end : start;
    }
  }

  bool IsBetween(size_t start, size_t end, Class kind) const {
    return Classify(CharacterBefore(text_, start).code) == kind &&
           ClassAt(end) == kind;
  }

  // Whether the character at `joiner` has at most `longest` letters each side.
  bool JoinsInitials(size_t run, size_t joiner, size_t longest) const {
    const size_t after = joiner + 1;
    if (joiner - run > longest || !IsBetween(joiner, after, Class::kLetter))
      return false;
    const size_t end = Run(after);
    // Not in "C/C++".
    return end - after <= longest && Suffix(after, end) == end;
  }

  const absl::string_view text_;
};

}  // namespace

bool IsApostrophe(char32_t code) {
  return code == '\'' || code == '`' || code == U'’' || code == U'‘' ||
         code == U'ʼ' || code == U'′';
}

bool IsHyphen(char32_t code) { return code == '-' || code == U'\u2010'; }

absl::Status Tokenize(absl::string_view text, WordBreaker& breaker,
                      absl::FunctionRef<bool(absl::string_view)> visit) {
  const Scanner scanner(text);
  bool wanted = true;
  const auto offer = [&](absl::string_view token) {
    wanted = visit(token);
    return wanted;
  };
  size_t start = 0;
  while (wanted && start < text.size()) {
    if (const size_t token_end = scanner.Token(start); token_end > start) {
      offer(text.substr(start, token_end - start));
      start = token_end;
    } else if (const size_t end = scanner.UnspacedText(start); end > start) {
      RETURN_IF_ERROR(breaker.Split(text.substr(start, end - start), offer));
      start = end;
    } else {
      start = scanner.Gap(start);
    }
  }
  return absl::OkStatus();
}

}  // namespace barrow::analysis
