// Each section is read as a list of words, and the gap after each word is rated
// as a place to cut. While the rest of the section is too long, the next
// passage ends at the best gap within reach. Among equal gaps, the one wins
// that comes nearest to dividing the rest evenly.
//
// A section's passages depend on that section alone. So an edit leaves those of
// the other sections as they were, and they keep their dense vectors.

#include "index/encode/passage_splitter.h"

#include <unicode/uchar.h>

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/status.h"
#include "base/unicode.h"

namespace barrow {
namespace {

using analysis::Character;
using analysis::CharacterAt;
using analysis::CharacterBefore;

// From the worst place to cut to the best.
enum class Gap : uint8_t {
  kNone,  // Within a long run of characters.
  kSpace,
  kClause,
  kLine,
  kFullStop,  // It may also end an abbreviation.
  kSentence,
  // A sentence at the end of a line, or a paragraph that leads into the next.
  kMinorParagraph,
  kParagraph,
};

struct SplitWord {
  uint32_t start_byte;
  uint32_t end_byte;
  Gap gap_after;
};

// Where there are no spaces, a word ends once its characters are this wide.
// That is after 40 letters, 5 of a script like Thai, or 2 ideographs.
constexpr int kWordWidth = 40;
constexpr int kUnspacedLetterWidth = 8;
constexpr int kIdeographWidth = 20;
// A paragraph of so few words, with no full stop, may be a heading.
constexpr size_t kLongestHeadingWords = 12;
// Room for the likes of "12.3. " before a heading.
constexpr size_t kHeadingNumberBytes = 16;
// "Prof." and "Fig." end no sentence.
constexpr size_t kLongestAbbreviationBytes = 5;
// Less than this part of a full passage says too little to stand alone.
constexpr size_t kScrapsPerPassage = 8;

bool HasCategory(char32_t code, uint32_t mask) {
  return (U_GET_GC_MASK(static_cast<UChar32>(code)) & mask) != 0;
}

bool IsBlank(char32_t code) {
  return u_isUWhiteSpace(static_cast<UChar32>(code)) != 0;
}

bool IsSentenceEnd(char32_t code) {
  return u_hasBinaryProperty(static_cast<UChar32>(code), UCHAR_S_TERM) != 0;
}

bool IsClauseEnd(char32_t code) {
  return u_hasBinaryProperty(static_cast<UChar32>(code),
                             UCHAR_TERMINAL_PUNCTUATION) != 0;
}

bool IsCloser(char32_t code) {
  return code == '"' || code == '\'' ||
         HasCategory(code, U_GC_PE_MASK | U_GC_PF_MASK);
}

int WidthInWord(char32_t code) {
  if (code < 0x80) return 1;
  switch (u_getIntPropertyValue(static_cast<UChar32>(code), UCHAR_LINE_BREAK)) {
    case U_LB_IDEOGRAPHIC:
      return kIdeographWidth;
    case U_LB_COMPLEX_CONTEXT:
      return kUnspacedLetterWidth;
    default:
      return 1;
  }
}

// Requires that a word starts at `offset`.
size_t EndOfWord(absl::string_view text, size_t offset) {
  int width = 0;
  bool ended = false;
  while (offset < text.size() && width < 2 * kWordWidth) {
    const Character next = CharacterAt(text, offset);
    if (IsBlank(next.code)) break;
    // Accents and closing punctuation stay with the word before them.
    if (ended && !IsCloser(next.code) && !IsClauseEnd(next.code) &&
        !HasCategory(next.code, U_GC_M_MASK))
      break;
    offset += next.bytes;
    width += WidthInWord(next.code);
    // Chinese and Japanese put no space after their punctuation.
    if (width >= kWordWidth ||
        (next.code >= U'\u3000' && IsClauseEnd(next.code)))
      ended = true;
  }
  return offset;
}

struct WhiteSpace {
  size_t end;
  int line_breaks = 0;
};

WhiteSpace WhiteSpaceAt(absl::string_view text, size_t offset) {
  WhiteSpace space{offset};
  while (space.end < text.size()) {
    const Character next = CharacterAt(text, space.end);
    if (!IsBlank(next.code)) break;
    space.end += next.bytes;
    if (next.code == '\r' && CharacterAt(text, space.end).code == '\n')
      continue;
    if (next.code == '\n' || next.code == '\r' || next.code == U'\u2028') {
      ++space.line_breaks;
    } else if (next.code == '\f' || next.code == U'\u2029') {
      space.line_breaks += 2;
    }
  }
  return space;
}

// The word's last character, but for closing brackets and quotes.
char32_t FinalMark(absl::string_view word) {
  Character last = CharacterBefore(word, word.size());
  while (IsCloser(last.code)) {
    word.remove_suffix(last.bytes);
    last = CharacterBefore(word, word.size());
  }
  return last.code;
}

bool MayBeAbbreviation(absl::string_view word) {
  return word.size() <= kLongestAbbreviationBytes && word.back() == '.' &&
         (!absl::ascii_islower(word.front()) ||
          std::ranges::count(word, '.') > 1);
}

// `next` is the character after the space.
Gap RateGap(absl::string_view word, bool spaced, int line_breaks, char32_t next,
            size_t words_in_paragraph) {
  const char32_t mark = FinalMark(word);
  if (line_breaks > 1) {
    const bool may_be_heading = words_in_paragraph <= kLongestHeadingWords &&
                                (mark == '?' || !IsSentenceEnd(mark));
    return may_be_heading || mark == ':' ? Gap::kMinorParagraph
                                         : Gap::kParagraph;
  }
  if (IsSentenceEnd(mark)) {
    if (MayBeAbbreviation(word) || HasCategory(next, U_GC_LL_MASK))
      return Gap::kFullStop;
    return line_breaks > 0 ? Gap::kMinorParagraph : Gap::kSentence;
  }
  if (line_breaks > 0) return Gap::kLine;
  if (IsClauseEnd(mark)) return Gap::kClause;
  return spaced ? Gap::kSpace : Gap::kNone;
}

// The words of `text` from `offset` to its end.
std::vector<SplitWord> WordsFrom(absl::string_view text, size_t offset) {
  std::vector<SplitWord> words;
  size_t words_in_paragraph = 0;
  offset = WhiteSpaceAt(text, offset).end;
  while (offset < text.size()) {
    const size_t end = EndOfWord(text, offset);
    const WhiteSpace space = WhiteSpaceAt(text, end);
    ++words_in_paragraph;
    const Gap gap = RateGap(
        text.substr(offset, end - offset), space.end > end, space.line_breaks,
        CharacterAt(text, space.end).code, words_in_paragraph);
    words.push_back(
        {static_cast<uint32_t>(offset), static_cast<uint32_t>(end), gap});
    if (space.line_breaks > 1) words_in_paragraph = 0;
    offset = space.end;
  }
  return words;
}

// How many of the words `rest` the next passage takes.
size_t NextPassageWords(std::span<const SplitWord> rest, size_t most) {
  if (rest.size() <= most) return rest.size();
  const size_t fewest_passages = (rest.size() + most - 1) / most;
  const size_t even = (rest.size() + fewest_passages - 1) / fewest_passages;
  const auto merit = [&](size_t taken) {
    Gap gap = rest[taken - 1].gap_after;
    if (std::min(taken, rest.size() - taken) < most / kScrapsPerPassage)
      gap = std::min(gap, Gap::kClause);
    const size_t unevenness = std::max(taken, even) - std::min(taken, even);
    return std::pair(gap, most - unevenness);
  };
  size_t best = 1;
  for (size_t taken = 2; taken <= most; ++taken) {
    if (merit(taken) >= merit(best)) best = taken;
  }
  return best;
}

bool IsOnlyHeading(absl::string_view section, absl::string_view heading) {
  section = absl::StripAsciiWhitespace(section);
  return !heading.empty() && absl::EndsWith(section, heading) &&
         section.size() <= heading.size() + kHeadingNumberBytes;
}

// A place in the text, in both units. It only moves forward.
class TextCursor {
 public:
  explicit TextCursor(absl::string_view text) : text_(text) {}

  // Each moves there, and returns the place in the other unit.
  uint32_t ByteOf(uint32_t code_point) {
    while (code_point_ < code_point && byte_ < text_.size()) Step();
    return byte_;
  }
  uint32_t CodePointOf(uint32_t byte) {
    while (byte_ < byte) Step();
    return code_point_;
  }

 private:
  void Step() {
    byte_ += CharacterAt(text_, byte_).bytes;
    ++code_point_;
  }

  const absl::string_view text_;
  uint32_t byte_ = 0;
  uint32_t code_point_ = 0;
};

// The bytes at which a passage must end. The last is the end of the text.
std::vector<size_t> SectionEnds(absl::string_view text,
                                std::span<const SectionStart> sections) {
  std::vector<size_t> ends;
  TextCursor cursor(text);
  size_t start = 0;
  absl::string_view heading;
  for (const SectionStart& next : sections) {
    const size_t end = cursor.ByteOf(next.start);
    if (!IsOnlyHeading(text.substr(start, end - start), heading))
      ends.push_back(end);
    start = end;
    heading = next.parent_heading;
  }
  ends.push_back(text.size());
  return ends;
}

}  // namespace

absl::StatusOr<std::vector<TextSpan>> SplitIntoPassages(
    absl::string_view text, std::span<const SectionStart> sections,
    const SplitOptions& options) {
  std::vector<TextSpan> passages;
  TextCursor cursor(text);
  size_t start = 0;
  for (const size_t end : SectionEnds(text, sections)) {
    const std::vector<SplitWord> words = WordsFrom(text.substr(0, end), start);
    start = end;
    for (std::span<const SplitWord> rest = words; !rest.empty();) {
      if (passages.size() == options.most_passages)
        return Invalid(
            "it has over %d passages, the limit (--max-passages); divide it "
            "into several records, or use longer passages",
            options.most_passages);
      const size_t taken = NextPassageWords(rest, options.words);
      TextSpan& span = passages.emplace_back();
      span.start_byte = rest.front().start_byte;
      span.end_byte = rest[taken - 1].end_byte;
      span.start = cursor.CodePointOf(span.start_byte);
      span.end = cursor.CodePointOf(span.end_byte);
      rest = rest.subspan(taken);
    }
  }
  if (passages.empty()) passages.emplace_back();
  return passages;
}

}  // namespace barrow
