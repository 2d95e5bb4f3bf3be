// Markdown in GitHub's dialect. It may hold any HTML, so cmark-gfm renders it
// as a page, and the text is taken from that.

#include <cmark-gfm-core-extensions.h>
#include <cmark-gfm.h>
#include <yaml.h>

#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "client/formats/documents.h"
#include "re2/re2.h"

namespace barrow {
namespace {

// "Unsafe" passes HTML through.
constexpr int kCmarkOptions = CMARK_OPT_UNSAFE | CMARK_OPT_FOOTNOTES;
constexpr const char* kCmarkExtensions[] = {"strikethrough", "table",
                                            "tasklist"};
constexpr absl::string_view kTagsWithoutEnd[] = {"br", "dd", "dt", "hr", "li",
                                                 "p",  "td", "th", "tr", "wbr"};

absl::string_view YamlScalar(const yaml_node_t* node) {
  if (node == nullptr || node->type != YAML_SCALAR_NODE) return "";
  return {reinterpret_cast<const char*>(node->data.scalar.value),
          node->data.scalar.length};
}

// Empty if it has none, or is not YAML after all.
std::string YamlTitle(const std::string& yaml) {
  yaml_parser_t parser;
  yaml_parser_initialize(&parser);
  const absl::Cleanup delete_parser = [&] { yaml_parser_delete(&parser); };
  yaml_parser_set_input_string(
      &parser, reinterpret_cast<const unsigned char*>(yaml.data()),
      yaml.size());
  yaml_document_t document;
  if (yaml_parser_load(&parser, &document) == 0) return "";
  const absl::Cleanup delete_document = [&] {
    yaml_document_delete(&document);
  };
  const yaml_node_t* root = yaml_document_get_root_node(&document);
  if (root == nullptr || root->type != YAML_MAPPING_NODE) return "";
  const auto& pairs = root->data.mapping.pairs;
  for (const yaml_node_pair_t* pair = pairs.start; pair != pairs.top; ++pair) {
    const yaml_node_t* key = yaml_document_get_node(&document, pair->key);
    const yaml_node_t* value = yaml_document_get_node(&document, pair->value);
    if (absl::EqualsIgnoreCase(YamlScalar(key), "title"))
      return std::string(YamlScalar(value));
  }
  return "";
}

// Removes any front matter from `text`, and returns its title. Its first key
// tells it from a paragraph between two rules.
std::string TakeFrontMatter(re2::StringPiece& text) {
  static const LazyRE2 yaml = {
      R"(\s*--- *\n((?:(?:#.*| *)\n)*[\w"'$-]+ *:(?: .*)?\n(?:.*\n)*?)(?:---|\.\.\.) *(?:\n|$))"};
  static const LazyRE2 toml = {R"(\s*\+\+\+ *\n((?:.*\n)*?)\+\+\+ *(?:\n|$))"};
  static const LazyRE2 toml_title = {R"((?m)^title *= *["'](.*)["'] *$)"};
  std::string matter;
  if (RE2::Consume(&text, *yaml, &matter)) return YamlTitle(matter);
  std::string title;
  if (RE2::Consume(&text, *toml, &matter))
    RE2::PartialMatch(matter, *toml_title, &title);
  return absl::StrReplaceAll(title, {{"\\\"", "\""}});
}

std::vector<cmark_node*> InlineHtmlIn(cmark_node* root) {
  const std::unique_ptr<cmark_iter, decltype(&cmark_iter_free)> walk(
      cmark_iter_new(root), cmark_iter_free);
  std::vector<cmark_node*> nodes;
  while (cmark_iter_next(walk.get()) != CMARK_EVENT_DONE) {
    cmark_node* node = cmark_iter_get_node(walk.get());
    if (cmark_node_get_type(node) == CMARK_NODE_HTML_INLINE)
      nodes.push_back(node);
  }
  return nodes;
}

// In "List<String>" or "the <script> tag", the writer meant text. As HTML the
// first would vanish, and the second would swallow the rest of the file.
void KeepUnclosedTagsAsText(cmark_node* root) {
  static const LazyRE2 bare_tag = {R"(<(/?)([\w-]+)>)"};
  // Going backwards, the end tags that lie ahead, each with its paragraph.
  absl::flat_hash_set<std::pair<cmark_node*, std::string>> ends;
  const std::vector<cmark_node*> nodes = InlineHtmlIn(root);
  for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) {
    const std::string literal = cmark_node_get_literal(*node);
    std::string slash;
    std::string name;
    if (!RE2::FullMatch(literal, *bare_tag, &slash, &name)) continue;
    absl::AsciiStrToLower(&name);
    const std::pair key(cmark_node_parent(*node), name);
    if (!slash.empty()) {
      ends.insert(key);
    } else if (!ends.contains(key) &&
               !absl::c_linear_search(kTagsWithoutEnd, name)) {
      cmark_node_set_literal(*node,
                             absl::StrCat("&lt;", literal.substr(1)).c_str());
    }
  }
}

std::string RenderMarkdown(re2::StringPiece text) {
  cmark_gfm_core_extensions_ensure_registered();
  const std::unique_ptr<cmark_parser, decltype(&cmark_parser_free)> parser(
      cmark_parser_new(kCmarkOptions), cmark_parser_free);
  for (const char* name : kCmarkExtensions)
    cmark_parser_attach_syntax_extension(parser.get(),
                                         cmark_find_syntax_extension(name));
  cmark_parser_feed(parser.get(), text.data(), text.size());
  const std::unique_ptr<cmark_node, decltype(&cmark_node_free)> root(
      cmark_parser_finish(parser.get()), cmark_node_free);
  KeepUnclosedTagsAsText(root.get());
  char* rendered =
      cmark_render_html(root.get(), kCmarkOptions,
                        cmark_parser_get_syntax_extensions(parser.get()));
  const absl::Cleanup free_rendered = [&] { std::free(rendered); };
  return rendered;
}

}  // namespace

absl::StatusOr<v1::Record> ExtractMarkdown(absl::string_view text) {
  // Most site generators take "# Setup {#start}" to name the heading's anchor.
  static const LazyRE2 named_heading = {
      R"(<h([1-6])>(.*?) *\{ *#([\w:.-]+) *\}</h)"};
  const std::string lines =
      absl::StrReplaceAll(text, {{"\r\n", "\n"}, {"\r", "\n"}});
  re2::StringPiece body(lines);
  const std::string title = TakeFrontMatter(body);
  std::string page = RenderMarkdown(body);
  RE2::GlobalReplace(&page, *named_heading, R"(<h\1 id="\3">\2</h)");
  return ExtractRenderedMarkdown(page, title);
}

}  // namespace barrow
