// HTML, parsed by Gumbo as a browser would parse it.

#include <unicode/uchar.h>

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "base/status.h"
#include "base/unicode.h"
#include "client/formats/document_builder.h"
#include "client/formats/documents.h"
#include "client/formats/html_tree.h"
#include "re2/re2.h"

namespace barrow {
namespace html {
namespace {

// Browsers stop at about half of this.
constexpr int kMostDepth = 1000;
// Browsers look at 1024 bytes, but go back if they find it later.
constexpr size_t kDeclarationBytes = 8192;

constexpr GumboTag kParagraphTags[] = {
    GUMBO_TAG_ADDRESS,    GUMBO_TAG_ARTICLE,    GUMBO_TAG_ASIDE,
    GUMBO_TAG_BLOCKQUOTE, GUMBO_TAG_CAPTION,    GUMBO_TAG_CENTER,
    GUMBO_TAG_DETAILS,    GUMBO_TAG_DIV,        GUMBO_TAG_DL,
    GUMBO_TAG_FIELDSET,   GUMBO_TAG_FIGCAPTION, GUMBO_TAG_FIGURE,
    GUMBO_TAG_FOOTER,     GUMBO_TAG_FORM,       GUMBO_TAG_HEADER,
    GUMBO_TAG_HR,         GUMBO_TAG_LEGEND,     GUMBO_TAG_MAIN,
    GUMBO_TAG_P,          GUMBO_TAG_PRE,        GUMBO_TAG_SECTION,
    GUMBO_TAG_SUMMARY,    GUMBO_TAG_TABLE};
constexpr GumboTag kLineTags[] = {GUMBO_TAG_DD, GUMBO_TAG_DT, GUMBO_TAG_LI,
                                  GUMBO_TAG_TR};
// These have no text, but part the words on either side.
constexpr GumboTag kSpaceTags[] = {GUMBO_TAG_IMG, GUMBO_TAG_INPUT,
                                   GUMBO_TAG_LABEL};

DocumentBuilder::Gap GapAround(GumboTag tag) {
  if (absl::c_linear_search(kParagraphTags, tag))
    return DocumentBuilder::kParagraph;
  if (absl::c_linear_search(kLineTags, tag)) return DocumentBuilder::kLine;
  if (absl::c_linear_search(kSpaceTags, tag)) return DocumentBuilder::kSpace;
  return DocumentBuilder::kNone;
}

absl::Status CheckDepth(const GumboNode& node, int depth) {
  if (depth > kMostDepth)
    return Invalid("it is nested deeper than the limit of %d elements",
                   kMostDepth);
  for (const GumboNode* child : ChildrenOf(node))
    RETURN_IF_ERROR(CheckDepth(*child, depth + 1));
  return absl::OkStatus();
}

absl::string_view IdOf(const GumboNode& node) {
  const absl::string_view id = AttributeOf(node, "id");
  return id.empty() && TagOf(node) == GUMBO_TAG_A ? AttributeOf(node, "name")
                                                  : id;
}

// The anchor that a heading has by itself, if any.
absl::string_view AnchorOf(const GumboNode& heading) {
  if (!IdOf(heading).empty()) return IdOf(heading);
  if (const GumboNode* link = FindNode(heading, IsPermalink))
    return AttributeOf(*link, "href").substr(1);
  const GumboNode* inner = FindNode(
      heading, [](const GumboNode& node) { return !IdOf(node).empty(); });
  return inner == nullptr ? "" : IdOf(*inner);
}

// Older pages put whole articles in the cells of a table.
bool IsLayoutCell(const GumboNode& cell) {
  int paragraphs = 0;
  return FindNode(cell, [&](const GumboNode& node) {
           const GumboTag tag = TagOf(node);
           if (tag == GUMBO_TAG_P) ++paragraphs;
           return paragraphs > 2 || HeadingLevelOf(node) > 0 ||
                  tag == GUMBO_TAG_TABLE || tag == GUMBO_TAG_PRE;
         }) != nullptr;
}

// Lower case, with hyphens for spaces and no other punctuation.
std::string Slug(absl::string_view heading) {
  std::string slug;
  for (size_t offset = 0; offset < heading.size();) {
    const analysis::Character character =
        analysis::CharacterAt(heading, offset);
    offset += character.bytes;
    const auto code = static_cast<UChar32>(character.code);
    if (code == ' ' || code == '-') {
      slug += '-';
    } else if (code == '_' || u_isalnum(code) != 0 ||
               (U_GET_GC_MASK(code) & U_GC_M_MASK) != 0) {
      analysis::AppendCharacter(u_tolower(code), slug);
    }
  }
  return slug;
}

// Writes the text of a tree to a DocumentBuilder.
class TextWriter {
 public:
  TextWriter(DocumentBuilder& builder, bool make_slugs)
      : builder_(builder), make_slugs_(make_slugs) {}

  // Writes only the parts that are marked as the main content.
  void WriteMain(const GumboNode& node) {
    if (IsLeftOut(node)) return;
    if (IsMain(node)) {
      Write(node);
      return;
    }
    for (const GumboNode* child : ChildrenOf(node)) WriteMain(*child);
  }

  void Write(const GumboNode& node) {
    if (IsText(node)) {
      WriteText(node.v.text.text);
      return;
    }
    if (IsLeftOut(node)) return;
    if (!IdOf(node).empty()) nearest_id_ = IdOf(node);
    const DocumentBuilder::Gap gap = GapAround(TagOf(node));
    builder_.AddGap(gap);
    WriteElement(node);
    builder_.AddGap(gap);
  }

 private:
  void WriteText(absl::string_view text) {
    if (!absl::StripAsciiWhitespace(text).empty()) nearest_id_ = "";
    if (verbatim_) {
      builder_.AddVerbatim(text);
    } else {
      builder_.AddText(text);
    }
  }

  void WriteChildren(const GumboNode& node) {
    for (const GumboNode* child : ChildrenOf(node)) Write(*child);
  }

  void WriteElement(const GumboNode& node) {
    const GumboTag tag = TagOf(node);
    if (HeadingLevelOf(node) > 0 && !builder_.in_heading()) {
      WriteHeading(node);
    } else if (tag == GUMBO_TAG_BR) {
      // Two in a row make a paragraph.
      builder_.AddVerbatim("\n");
    } else if (tag == GUMBO_TAG_PRE) {
      const bool outer = std::exchange(verbatim_, true);
      WriteChildren(node);
      verbatim_ = outer;
    } else if (tag == GUMBO_TAG_UL || tag == GUMBO_TAG_OL) {
      WriteList(node);
    } else if (tag == GUMBO_TAG_DL) {
      WriteDefinitions(node);
    } else if (tag == GUMBO_TAG_TD || tag == GUMBO_TAG_TH) {
      WriteCell(node);
    } else {
      WriteChildren(node);
    }
  }

  void WriteHeading(const GumboNode& heading) {
    std::string anchor(AnchorOf(heading));
    if (anchor.empty() && !make_slugs_) anchor = std::string(nearest_id_);
    builder_.BeginHeading(HeadingLevelOf(heading));
    WriteChildren(heading);
    const std::string text = builder_.EndHeading();
    if (text.empty()) return;
    if (anchor.empty() && make_slugs_) {
      anchor = Slug(text);
      const int earlier = slug_counts_[anchor]++;
      if (earlier > 0) absl::StrAppend(&anchor, "-", earlier);
    }
    builder_.SetHeadingAnchor(std::move(anchor));
  }

  void WriteList(const GumboNode& list) {
    const DocumentBuilder::Gap gap =
        list_depth_ == 0 ? DocumentBuilder::kParagraph : DocumentBuilder::kLine;
    const std::string indent(2 * list_depth_, ' ');
    int start = 0;
    if (!absl::SimpleAtoi(AttributeOf(list, "start"), &start)) start = 1;
    int64_t number = start;
    builder_.AddGap(gap);
    ++list_depth_;
    for (const GumboNode* child : ChildrenOf(list)) {
      if (TagOf(*child) == GUMBO_TAG_LI) {
        builder_.BeginItem(TagOf(list) == GUMBO_TAG_OL
                               ? absl::StrCat(indent, number++, ". ")
                               : indent + "- ");
      }
      Write(*child);
      builder_.EndItem();
    }
    --list_depth_;
    builder_.AddGap(gap);
  }

  // A term with an id, such as a function in a reference, starts a section.
  void WriteDefinitions(const GumboNode& list) {
    const std::string outer_anchor = builder_.anchor();
    bool anchored = false;
    GumboTag previous = GUMBO_TAG_LAST;
    for (const GumboNode* child : ChildrenOf(list)) {
      const GumboTag tag = TagOf(*child);
      if (tag == GUMBO_TAG_DT && previous != GUMBO_TAG_DT) {
        builder_.AddGap(DocumentBuilder::kParagraph);
        const bool has_id = !IdOf(*child).empty();
        if (has_id || anchored)
          builder_.BeginAnchor(has_id ? std::string(IdOf(*child))
                                      : outer_anchor);
        anchored = has_id;
      }
      if (tag != GUMBO_TAG_LAST) previous = tag;
      Write(*child);
    }
    if (anchored) builder_.BeginAnchor(outer_anchor);
  }

  void WriteCell(const GumboNode& cell) {
    if (IsLayoutCell(cell)) {
      builder_.AddGap(DocumentBuilder::kParagraph);
      WriteChildren(cell);
      builder_.AddGap(DocumentBuilder::kParagraph);
      return;
    }
    builder_.BeginCell();
    WriteChildren(cell);
    builder_.EndCell();
  }

  DocumentBuilder& builder_;
  const bool make_slugs_;
  absl::flat_hash_map<std::string, int> slug_counts_;
  absl::string_view nearest_id_;  // The last one since any text.
  bool verbatim_ = false;
  size_t list_depth_ = 0;
};

std::string TitleOf(const GumboNode& root) {
  const GumboNode* title = FindNode(root, [](const GumboNode& node) {
    return TagOf(node) == GUMBO_TAG_TITLE &&
           node.v.element.tag_namespace == GUMBO_NAMESPACE_HTML;
  });
  return title == nullptr ? "" : TextOf(*title);
}

// `markdown_title` is set if the page was made from Markdown.
absl::StatusOr<v1::Record> Extract(
    absl::string_view text, std::optional<absl::string_view> markdown_title) {
  GumboOptions options = kGumboDefaultOptions;
  // Each error would keep a copy of the stack of open elements.
  options.max_errors = 0;
  const auto destroy = [&](GumboOutput* output) {
    gumbo_destroy_output(&options, output);
  };
  const std::unique_ptr<GumboOutput, decltype(destroy)> page(
      gumbo_parse_with_options(&options, text.empty() ? "" : text.data(),
                               text.size()),
      destroy);
  const GumboNode& root = *page->root;
  RETURN_IF_ERROR(CheckDepth(root, 1));

  DocumentBuilder builder;
  TextWriter writer(builder, /*make_slugs=*/markdown_title.has_value());
  if (!markdown_title.has_value()) writer.WriteMain(root);
  if (builder.size() == 0) writer.Write(root);
  if (markdown_title.has_value()) return builder.Finish(*markdown_title);
  return builder.Finish(TitleOf(root));
}

}  // namespace
}  // namespace html

absl::StatusOr<v1::Record> ExtractHtml(absl::string_view text) {
  // XHTML may close these at once. As HTML they would swallow the page.
  static const LazyRE2 self_closed = {
      R"((?i)<(iframe|script|style|textarea|title)(\s[^<>]*)?/>)"};
  if (!absl::StartsWith(text, "<?xml") &&
      !absl::StrContains(text.substr(0, html::kDeclarationBytes), "/xhtml"))
    return html::Extract(text, std::nullopt);
  std::string mended(text);
  RE2::GlobalReplace(&mended, *self_closed, "");
  return html::Extract(mended, std::nullopt);
}

absl::StatusOr<v1::Record> ExtractRenderedMarkdown(absl::string_view html,
                                                   absl::string_view title) {
  return html::Extract(html, title);
}

std::string DeclaredEncoding(absl::string_view bytes) {
  static const LazyRE2 comment = {"(?s)<!--.*?-->", RE2::Latin1};
  static const LazyRE2 declaration = {
      R"((?i)<(?:meta\s[^<>]*?charset|\?xml\s[^<>]*?encoding)\s*=\s*["']?([\w.:-]+))",
      RE2::Latin1};
  std::string start(bytes.substr(0, html::kDeclarationBytes));
  RE2::GlobalReplace(&start, *comment, "");
  std::string name;
  RE2::PartialMatch(start, *declaration, &name);
  return name;
}

}  // namespace barrow
