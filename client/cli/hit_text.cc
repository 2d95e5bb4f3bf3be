#include "client/cli/hit_text.h"

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "base/unicode.h"
#include "client/cli/terminal.h"
#include "client/cli/text_table.h"

namespace barrow {
namespace {

// What stands before each line of a passage, and of the text around it.
constexpr absl::string_view kPassageGutter = "   │ ";
constexpr absl::string_view kContextGutter = "   ┊ ";
constexpr size_t kGutterWidth = 5;
// Longer lines are hard to read, however wide the terminal is.
constexpr size_t kWidestText = 100;
constexpr size_t kNarrowestText = 20;
// An excerpt has about so many characters, of which so many lead up to its
// first highlight.
constexpr int kExcerptCharacters = 360;
constexpr int kExcerptLead = 60;

using Highlights = google::protobuf::RepeatedPtrField<v1::Highlight>;

// One character of a text, ready to print.
struct Glyph {
  bool is_space() const { return text == " "; }
  bool is_line_end() const { return text.empty(); }

  std::string text;
  bool highlighted = false;
};
using Glyphs = std::span<const Glyph>;

Glyph GlyphOf(absl::string_view character) {
  if (character == "\n" || character == "\f") return {""};
  if (character == "\t" || character == "\r") return {" "};
  return {Printable(character)};
}

// `start` is where `text` begins in the text that the highlights refer to.
std::vector<Glyph> GlyphsOf(absl::string_view text, int start = 0,
                            const Highlights& highlights = {}) {
  std::vector<Glyph> glyphs;
  while (!text.empty()) {
    const size_t bytes = analysis::CharacterAt(text, 0).bytes;
    glyphs.push_back(GlyphOf(text.substr(0, bytes)));
    text.remove_prefix(bytes);
  }
  for (const v1::Highlight& highlight : highlights) {
    const int end =
        std::min<int>(highlight.end() - start, static_cast<int>(glyphs.size()));
    for (int k = std::max(highlight.start() - start, 0); k < end; ++k)
      glyphs[k].highlighted = true;
  }
  return glyphs;
}

// How many glyphs go on the next line: up to a line end, else up to the last
// space that fits, else all that fit.
size_t LineLength(Glyphs glyphs, size_t width) {
  size_t used = 0;
  size_t last_space = 0;
  for (size_t k = 0; k < glyphs.size(); ++k) {
    if (glyphs[k].is_line_end()) return k;
    if (glyphs[k].is_space()) last_space = k;
    used += ColumnsOf(glyphs[k].text);
    if (used > width) return last_space > 0 ? last_space : k;
  }
  return glyphs.size();
}

std::string RenderLine(Glyphs line) {
  std::string rendered;
  for (size_t k = 0; k < line.size();) {
    const bool highlighted = line[k].highlighted;
    std::string run;
    for (; k < line.size() && line[k].highlighted == highlighted; ++k)
      run += line[k].text;
    if (highlighted && !OutputIsStyled()) run = absl::StrCat("«", run, "»");
    rendered += highlighted ? Styled(Style::kHighlight, run) : run;
  }
  return rendered;
}

// Keeps the text's own line ends and indentation, but not its empty lines.
void PrintWrapped(Glyphs glyphs, absl::string_view gutter, Style style) {
  const size_t width =
      std::clamp(TerminalWidth(), kNarrowestText + kGutterWidth,
                 kWidestText + kGutterWidth) -
      kGutterWidth;
  while (!glyphs.empty()) {
    Glyphs line = glyphs.first(LineLength(glyphs, width));
    glyphs = glyphs.subspan(line.size());
    if (!glyphs.empty() && (glyphs[0].is_space() || glyphs[0].is_line_end()))
      glyphs = glyphs.subspan(1);
    while (!line.empty() && line.back().is_space())
      line = line.first(line.size() - 1);
    if (line.empty()) continue;
    PrintLine(Styled(Style::kFaint, gutter) + Styled(style, RenderLine(line)));
  }
}

// Where the stretch of an excerpt's length with the most highlights begins.
int ThickestStart(const Highlights& highlights) {
  int best_start = 0;
  int best_count = 0;
  int last = 0;
  for (int first = 0; first < highlights.size(); ++first) {
    const int start = std::max(highlights[first].start() - kExcerptLead, 0);
    while (last < highlights.size() &&
           highlights[last].end() <= start + kExcerptCharacters)
      ++last;
    if (last - first <= best_count) continue;
    best_count = last - first;
    best_start = start;
  }
  return best_start;
}

// The end of the word at `offset`, unless that is far away.
size_t NextWordEnd(Glyphs glyphs, size_t offset) {
  constexpr size_t kLongestWord = 20;
  for (size_t k = offset; k < offset + kLongestWord; ++k) {
    if (k >= glyphs.size()) return glyphs.size();
    if (glyphs[k].is_space() || glyphs[k].is_line_end()) return k;
  }
  return offset;
}

}  // namespace

void PrintPassage(const v1::Hit& hit) {
  const v1::Passage& passage = hit.passage();
  PrintWrapped(GlyphsOf(passage.before()), kContextGutter, Style::kFaint);
  PrintWrapped(GlyphsOf(passage.text(), passage.start(), hit.highlights()),
               kPassageGutter, Style::kPlain);
  PrintWrapped(GlyphsOf(passage.after()), kContextGutter, Style::kFaint);
}

void PrintExcerpt(const v1::Hit& hit, absl::string_view text) {
  const std::vector<Glyph> all = GlyphsOf(text, 0, hit.highlights());
  size_t start = ThickestStart(hit.highlights());
  const size_t end = NextWordEnd(all, start + kExcerptCharacters);
  if (start > 0) start = NextWordEnd(all, start);
  std::vector<Glyph> excerpt;
  if (start > 0) excerpt.push_back({"…"});
  for (size_t k = start; k < end; ++k)
    excerpt.push_back(all[k].is_line_end() ? Glyph{" "} : all[k]);
  if (end < all.size()) excerpt.push_back({" …"});
  PrintWrapped(excerpt, kPassageGutter, Style::kPlain);
}

}  // namespace barrow
