#include "client/formats/html_tree.h"

#include <cstdint>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace barrow::html {
namespace {

constexpr GumboTag kTagsWithoutProse[] = {GUMBO_TAG_ANNOTATION_XML,
                                          GUMBO_TAG_AUDIO,
                                          GUMBO_TAG_BUTTON,
                                          GUMBO_TAG_CANVAS,
                                          GUMBO_TAG_DATALIST,
                                          GUMBO_TAG_HEAD,
                                          GUMBO_TAG_IFRAME,
                                          GUMBO_TAG_NAV,
                                          GUMBO_TAG_NOEMBED,
                                          GUMBO_TAG_NOFRAMES,
                                          GUMBO_TAG_NOSCRIPT,
                                          GUMBO_TAG_RP,
                                          GUMBO_TAG_RT,
                                          GUMBO_TAG_SCRIPT,
                                          GUMBO_TAG_SELECT,
                                          GUMBO_TAG_STYLE,
                                          GUMBO_TAG_SVG,
                                          GUMBO_TAG_TEMPLATE,
                                          GUMBO_TAG_TEXTAREA,
                                          GUMBO_TAG_TITLE,
                                          GUMBO_TAG_VIDEO};

constexpr absl::string_view kNavigationRoles[] = {
    "banner",     "contentinfo", "doc-toc", "menu",   "menubar",
    "navigation", "search",      "tablist", "toolbar"};

// Classes that Sphinx, DocBook, Texinfo, MediaWiki and the like give only to
// what surrounds the text.
constexpr absl::string_view kFurnitureClasses[] = {
    "genindextable",  "headerlink",    "linenos",         "modindextable",
    "mw-editsection", "nav-panel",     "navfooter",       "navheader",
    "skip-link",      "sphinxsidebar", "toctree-wrapper", "viewcode-link"};

// These also name real content, so they count only on what is mostly links.
constexpr absl::string_view kNavigationNames[] = {
    "breadcrumb", "breadcrumbs", "contents", "footer",          "header",
    "menu",       "nav",         "navbar",   "navigation",      "pagination",
    "related",    "sidebar",     "toc",      "genindex-jumpbox"};

constexpr absl::string_view kPermalinkSigns[] = {"¶", "§", "#", "🔗", "↩"};

bool HasWordOf(absl::string_view words,
               std::span<const absl::string_view> wanted) {
  for (const absl::string_view word :
       absl::StrSplit(words, absl::ByAnyChar(" \t\n"), absl::SkipEmpty())) {
    if (absl::c_linear_search(wanted, absl::AsciiStrToLower(word))) return true;
  }
  return false;
}

bool IsHiddenElement(const GumboNode& node) {
  const GumboAttribute* hidden =
      gumbo_get_attribute(&node.v.element.attributes, "hidden");
  if (hidden != nullptr)
    return absl::string_view(hidden->value) != "until-found";
  if (AttributeOf(node, "aria-hidden") == "true") return true;
  const std::string style = absl::StrReplaceAll(
      absl::AsciiStrToLower(AttributeOf(node, "style")), {{" ", ""}});
  return absl::StrContains(style, "display:none") ||
         absl::StrContains(style, "visibility:hidden");
}

// The letters and digits that are in links, less those that are not.
int64_t LinkSurplus(const GumboNode& node, bool in_link) {
  if (IsText(node)) {
    const int64_t letters =
        absl::c_count_if(absl::string_view(node.v.text.text), [](char c) {
          return absl::ascii_isalnum(c) || !absl::ascii_isascii(c);
        });
    return in_link ? letters : -letters;
  }
  if (absl::c_linear_search(kTagsWithoutProse, TagOf(node))) return 0;
  in_link = in_link || !AttributeOf(node, "href").empty();
  int64_t surplus = 0;
  for (const GumboNode* child : ChildrenOf(node))
    surplus += LinkSurplus(*child, in_link);
  return surplus;
}

bool HoldsTopHeading(const GumboNode& node) {
  return FindNode(node, [](const GumboNode& inner) {
           return TagOf(inner) == GUMBO_TAG_H1;
         }) != nullptr;
}

// Whether a header or a footer is the whole page's, and not an article's.
bool BelongsToPage(const GumboNode& node) {
  for (const GumboNode* outer = node.parent; outer != nullptr;
       outer = outer->parent) {
    const GumboTag tag = TagOf(*outer);
    if (IsMain(*outer) || tag == GUMBO_TAG_ARTICLE ||
        tag == GUMBO_TAG_SECTION || tag == GUMBO_TAG_BLOCKQUOTE)
      return false;
  }
  return true;
}

bool IsNavigation(const GumboNode& node) {
  const absl::string_view classes = AttributeOf(node, "class");
  if (HasWordOf(AttributeOf(node, "role"), kNavigationRoles) ||
      HasWordOf(classes, kFurnitureClasses))
    return true;
  const GumboTag tag = TagOf(node);
  if ((tag == GUMBO_TAG_HEADER || tag == GUMBO_TAG_FOOTER) &&
      BelongsToPage(node))
    return !HoldsTopHeading(node);
  const bool named_so =
      tag == GUMBO_TAG_ASIDE ||
      ((tag == GUMBO_TAG_DIV || tag == GUMBO_TAG_UL || tag == GUMBO_TAG_OL ||
        tag == GUMBO_TAG_TABLE) &&
       (HasWordOf(classes, kNavigationNames) ||
        HasWordOf(AttributeOf(node, "id"), kNavigationNames)));
  return named_so && LinkSurplus(node, /*in_link=*/false) > 0;
}

}  // namespace

GumboTag TagOf(const GumboNode& node) {
  const bool element =
      node.type == GUMBO_NODE_ELEMENT || node.type == GUMBO_NODE_TEMPLATE;
  return element ? node.v.element.tag : GUMBO_TAG_LAST;
}

bool IsText(const GumboNode& node) {
  return node.type == GUMBO_NODE_TEXT || node.type == GUMBO_NODE_WHITESPACE ||
         node.type == GUMBO_NODE_CDATA;
}

std::span<const GumboNode* const> ChildrenOf(const GumboNode& node) {
  if (TagOf(node) == GUMBO_TAG_LAST) return {};
  const GumboVector& children = node.v.element.children;
  return {reinterpret_cast<const GumboNode* const*>(children.data),
          children.length};
}

absl::string_view AttributeOf(const GumboNode& node, const char* name) {
  if (TagOf(node) == GUMBO_TAG_LAST) return "";
  const GumboAttribute* attribute =
      gumbo_get_attribute(&node.v.element.attributes, name);
  return attribute == nullptr ? "" : attribute->value;
}

std::string TextOf(const GumboNode& node) {
  if (IsText(node)) return node.v.text.text;
  std::string text;
  for (const GumboNode* child : ChildrenOf(node)) text += TextOf(*child);
  return text;
}

const GumboNode* FindNode(const GumboNode& node,
                          absl::FunctionRef<bool(const GumboNode&)> test) {
  if (test(node)) return &node;
  for (const GumboNode* child : ChildrenOf(node)) {
    if (const GumboNode* found = FindNode(*child, test)) return found;
  }
  return nullptr;
}

bool IsMain(const GumboNode& node) {
  return TagOf(node) == GUMBO_TAG_MAIN || AttributeOf(node, "role") == "main";
}

bool IsPermalink(const GumboNode& node) {
  if (TagOf(node) != GUMBO_TAG_A ||
      !absl::StartsWith(AttributeOf(node, "href"), "#"))
    return false;
  const std::string text = TextOf(node);
  return absl::c_linear_search(kPermalinkSigns,
                               absl::StripAsciiWhitespace(text));
}

bool IsLeftOut(const GumboNode& node) {
  const GumboTag tag = TagOf(node);
  if (tag == GUMBO_TAG_LAST) return !IsText(node);
  // Some pages hide all of themselves until a script has run.
  if (tag == GUMBO_TAG_HTML || tag == GUMBO_TAG_BODY) return false;
  // In MathML, only <annotation> has this. It repeats the formula in TeX.
  if (!AttributeOf(node, "encoding").empty() && tag == GUMBO_TAG_UNKNOWN)
    return true;
  // An accordion has its headings in buttons.
  if (tag == GUMBO_TAG_BUTTON && HeadingLevelOf(*node.parent) > 0) return false;
  return absl::c_linear_search(kTagsWithoutProse, tag) ||
         IsHiddenElement(node) || IsPermalink(node) || IsNavigation(node);
}

int HeadingLevelOf(const GumboNode& node) {
  const GumboTag tag = TagOf(node);
  return tag >= GUMBO_TAG_H1 && tag <= GUMBO_TAG_H6 ? tag - GUMBO_TAG_H1 + 1
                                                    : 0;
}

}  // namespace barrow::html
