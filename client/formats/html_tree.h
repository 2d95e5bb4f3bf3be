#ifndef BARROW_CLIENT_FORMATS_HTML_TREE_H_
#define BARROW_CLIENT_FORMATS_HTML_TREE_H_

#include <gumbo.h>

#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"

// Questions about Gumbo's tree of a page. Some recurse, so its depth must have
// been checked.

namespace barrow::html {

// GUMBO_TAG_LAST for a node that is no element.
GumboTag TagOf(const GumboNode& node);
bool IsText(const GumboNode& node);
std::span<const GumboNode* const> ChildrenOf(const GumboNode& node);
// Empty if it is missing.
absl::string_view AttributeOf(const GumboNode& node, const char* name);
std::string TextOf(const GumboNode& node);
// From 1 to 6, or 0 if it is no heading.
int HeadingLevelOf(const GumboNode& node);

// The first node that passes `test`, starting with `node` itself; or null.
const GumboNode* FindNode(const GumboNode& node,
                          absl::FunctionRef<bool(const GumboNode&)> test);

// Whether the page marks it as its main content.
bool IsMain(const GumboNode& node);
// A link such as "¶" to the heading that it stands in.
bool IsPermalink(const GumboNode& node);
// Whether it is no part of what the page says: a script, a control, navigation
// or something hidden.
bool IsLeftOut(const GumboNode& node);

}  // namespace barrow::html

#endif  // BARROW_CLIENT_FORMATS_HTML_TREE_H_
