#include "client/formats/document_builder.h"

#include <unicode/uchar.h>

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "base/unicode.h"

namespace barrow {
namespace {

// Every section repeats the headings above it, so a page whose <h1> is never
// closed must not make one of all its text.
constexpr size_t kMostHeadingBytes = 300;

// By DocumentBuilder::Gap.
constexpr absl::string_view kGapTexts[] = {"", " ", " | ", "\n", "\n\n"};

bool IsSpace(char32_t code) {
  return u_isUWhiteSpace(static_cast<UChar32>(code)) != 0;
}

bool IsInvisible(char32_t code) {
  constexpr char32_t kSoftHyphen = 0xad;
  constexpr char32_t kZeroWidthNoBreakSpace = 0xfeff;
  return code == kSoftHyphen || code == kZeroWidthNoBreakSpace ||
         u_charType(static_cast<UChar32>(code)) == U_CONTROL_CHAR;
}

}  // namespace

void DocumentBuilder::AddText(absl::string_view text) {
  for (size_t offset = 0; offset < text.size();) {
    const analysis::Character character = analysis::CharacterAt(text, offset);
    offset += character.bytes;
    if (IsSpace(character.code)) {
      AddGap(kSpace);
    } else if (!IsInvisible(character.code)) {
      AddCharacter(character.code);
    }
  }
}

void DocumentBuilder::AddVerbatim(absl::string_view text) {
  if (open_cells_ > 0 || in_heading()) {
    AddText(text);
    return;
  }
  for (size_t offset = 0; offset < text.size();) {
    const analysis::Character character = analysis::CharacterAt(text, offset);
    offset += character.bytes;
    if (character.code == '\n') {
      AddGap(gap_ >= kLine ? kParagraph : kLine);
    } else if (IsSpace(character.code)) {
      AddCharacter(character.code == '\t' ? '\t' : ' ');
    } else if (!IsInvisible(character.code)) {
      AddCharacter(character.code);
    }
  }
}

void DocumentBuilder::AddGap(Gap gap) {
  if (in_heading()) {
    if (gap != kNone) heading_text_ += ' ';
    return;
  }
  // An item's first paragraph stays on the line of its marker.
  if (!marker_.empty()) return;
  if (open_cells_ > 0) gap = std::min(gap, kSpace);
  gap_ = std::max(gap_, gap);
}

void DocumentBuilder::BeginItem(std::string marker) {
  AddGap(kLine);
  if (!in_heading()) marker_ = std::move(marker);
}

void DocumentBuilder::BeginCell() {
  AddGap(kCell);
  ++open_cells_;
}

void DocumentBuilder::BeginHeading(int level) {
  marker_.clear();
  AddGap(kParagraph);
  heading_level_ = level;
  heading_text_.clear();
}

std::string DocumentBuilder::EndHeading() {
  const int level = *heading_level_;
  heading_level_.reset();
  const std::string whole = OneLine(heading_text_);
  if (whole.empty()) return "";
  std::string text(Utf8Prefix(whole, kMostHeadingBytes));
  if (level == 1 && path_.empty()) first_heading_ = text;
  while (!path_.empty() && path_.back().level >= level) path_.pop_back();
  path_.push_back({level, text});
  BeginAnchor("");
  AddText(whole);
  AddGap(kParagraph);
  return text;
}

void DocumentBuilder::LeaveHeadings() {
  path_.clear();
  BeginAnchor("");
}

void DocumentBuilder::BeginPage(int page) {
  page_ = page;
  BeginAnchor("");
}

void DocumentBuilder::BeginAnchor(std::string anchor) {
  AddGap(kParagraph);
  anchor_ = std::move(anchor);
  section_due_ = true;
}

void DocumentBuilder::SetHeadingAnchor(std::string anchor) {
  anchor_ = std::move(anchor);
  if (!sections_.empty()) sections_.rbegin()->set_anchor(anchor_);
}

void DocumentBuilder::AddCharacter(char32_t code) {
  if (in_heading()) {
    analysis::AppendCharacter(code, heading_text_);
    return;
  }
  if (gap_ != kNone) WriteGap();
  if (std::exchange(section_due_, false)) WriteSection();
  if (!marker_.empty()) Append(std::exchange(marker_, ""));
  analysis::AppendCharacter(code, text_);
  ++characters_;
}

void DocumentBuilder::Append(absl::string_view text) {
  text_.append(text.data(), text.size());
  characters_ += static_cast<int32_t>(analysis::CountCharacters(text));
}

void DocumentBuilder::WriteGap() {
  if (!text_.empty()) Append(kGapTexts[gap_]);
  gap_ = kNone;
}

void DocumentBuilder::WriteSection() {
  v1::Section& section = *sections_.Add();
  section.set_start(characters_);
  for (const Heading& heading : path_) section.add_headings(heading.text);
  section.set_page(page_);
  section.set_anchor(anchor_);
}

v1::Record DocumentBuilder::Finish(absl::string_view title) {
  v1::Record record;
  std::string chosen = OneLine(title);
  if (chosen.empty()) chosen = first_heading_;
  if (!chosen.empty())
    record.set_title(std::string(Utf8Prefix(chosen, kMostHeadingBytes)));
  record.set_text(std::move(text_));
  *record.mutable_sections() = std::move(sections_);
  return record;
}

std::string OneLine(absl::string_view text) {
  if (text.empty()) return "";
  DocumentBuilder builder;
  builder.AddText(text);
  return builder.Finish("").text();
}

}  // namespace barrow
