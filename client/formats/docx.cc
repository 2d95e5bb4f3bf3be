// Word's format: a zip of XML parts (ECMA-376, part 1). Elements are matched by
// their local names, which the transitional and the strict form share.

#include <libxml/parser.h>
#include <libxml/tree.h>

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/formats/archive.h"
#include "client/formats/document_builder.h"
#include "client/formats/documents.h"

namespace barrow {
namespace docx {
namespace {

// Unpacked. That is some ten thousand pages.
constexpr size_t kMostPartBytes = 128 << 20;
// Styles may be based on each other in a circle.
constexpr int kMostBaseStyles = 16;
// Outline levels count from 0, and this one is body text.
constexpr int kBodyLevel = 9;
// Office wraps an encrypted file in the container of its older formats.
constexpr absl::string_view kCompoundFileMagic = "\xd0\xcf\x11\xe0";
// Tracked deletions, the second copy of a drawing, phonetic guides, and
// properties.
constexpr absl::string_view kLeftOut[] = {"del", "moveFrom", "Fallback",
                                          "rt",  "pPr",      "sdtPr"};

using Xml = std::unique_ptr<xmlDoc, decltype(&xmlFreeDoc)>;

absl::string_view View(const xmlChar* text) {
  return absl::NullSafeStringView(reinterpret_cast<const char*>(text));
}

// These four take null for an element that is missing.

std::vector<const xmlNode*> ElementsIn(const xmlNode* parent) {
  std::vector<const xmlNode*> elements;
  if (parent == nullptr) return elements;
  for (const xmlNode* node = parent->children; node != nullptr;
       node = node->next) {
    if (node->type == XML_ELEMENT_NODE) elements.push_back(node);
  }
  return elements;
}

const xmlNode* Child(const xmlNode* parent, absl::string_view name) {
  for (const xmlNode* node : ElementsIn(parent)) {
    if (View(node->name) == name) return node;
  }
  return nullptr;
}

absl::string_view Attribute(const xmlNode* node, absl::string_view name) {
  if (node == nullptr) return "";
  for (const xmlAttr* attribute = node->properties; attribute != nullptr;
       attribute = attribute->next) {
    if (View(attribute->name) == name && attribute->children != nullptr)
      return View(attribute->children->content);
  }
  return "";
}

std::string TextIn(const xmlNode* node) {
  if (node == nullptr) return "";
  const std::unique_ptr<xmlChar, xmlFreeFunc> text(xmlNodeGetContent(node),
                                                   xmlFree);
  return std::string(View(text.get()));
}

absl::string_view Property(const xmlNode* properties, absl::string_view name) {
  return Attribute(Child(properties, name), "val");
}

bool IsHiddenRun(const xmlNode* run) {
  const xmlNode* vanish = Child(Child(run, "rPr"), "vanish");
  const absl::string_view value = Attribute(vanish, "val");
  return vanish != nullptr && value != "0" && value != "false";
}

// The XML parts that have text or say how to read it.
class Parts {
 public:
  absl::Status Read(absl::string_view bytes) {
    Meter meter;
    ASSIGN_OR_RETURN(const std::unique_ptr<Archive> zip,
                     Archive::OpenZipInMemory(bytes, meter));
    while (true) {
      ASSIGN_OR_RETURN(const std::unique_ptr<Input> entry, zip->NextFile());
      if (entry == nullptr) return absl::OkStatus();
      std::string name = zip->entry().name;
      // Word for the web numbers its main part.
      if (name == "word/document2.xml") name = kDocument;
      if (absl::c_linear_search(kWanted, name))
        RETURN_IF_ERROR(Within(Quoted(name), Parse(name, *entry)));
    }
  }

  // Null if the part is missing.
  const xmlNode* Root(absl::string_view name) const {
    const auto part = parts_.find(name);
    return part == parts_.end() ? nullptr
                                : xmlDocGetRootElement(part->second.get());
  }

  static constexpr char kDocument[] = "word/document.xml";
  static constexpr char kStyles[] = "word/styles.xml";
  static constexpr char kFootnotes[] = "word/footnotes.xml";
  static constexpr char kEndnotes[] = "word/endnotes.xml";
  static constexpr char kProperties[] = "docProps/core.xml";

 private:
  static constexpr absl::string_view kWanted[] = {
      kDocument, kStyles, kFootnotes, kEndnotes, kProperties};

  absl::Status Parse(const std::string& name, Input& entry) {
    const absl::string_view text = entry.Take(kMostPartBytes + 1);
    RETURN_IF_ERROR(entry.status());
    if (text.size() > kMostPartBytes)
      return Invalid("it unpacks to more than the limit of %d MiB",
                     kMostPartBytes >> 20);
    Xml xml(xmlReadMemory(text.data(), static_cast<int>(text.size()), nullptr,
                          nullptr,
                          XML_PARSE_NONET | XML_PARSE_NOERROR |
                              XML_PARSE_NOWARNING | XML_PARSE_COMPACT),
            xmlFreeDoc);
    if (xml == nullptr)
      return Invalid(
          "it is damaged, or nested deeper than the limit of 256 elements");
    // The format allows none, and its entities could expand without end.
    if (xml->intSubset != nullptr) return Invalid("it has a DTD");
    parts_.insert_or_assign(name, std::move(xml));
    return absl::OkStatus();
  }

  absl::flat_hash_map<std::string, Xml> parts_;
};

// What a paragraph is, by its own properties and its style's.
struct Role {
  int outline_level = kBodyLevel;
  bool title = false;
  bool list_item = false;
  bool table_of_contents = false;
};

class Styles {
 public:
  explicit Styles(const xmlNode* root) {
    for (const xmlNode* style : ElementsIn(root)) {
      const absl::string_view id = Attribute(style, "styleId");
      if (!id.empty()) by_id_[id] = style;
    }
  }

  Role RoleOf(const xmlNode* properties) const {
    Role role;
    ApplyStyle(Property(properties, "pStyle"), kMostBaseStyles, role);
    ApplyProperties(properties, role);
    return role;
  }

 private:
  static void ApplyProperties(const xmlNode* properties, Role& role) {
    int level = 0;
    if (absl::SimpleAtoi(Property(properties, "outlineLvl"), &level))
      role.outline_level = level;
    if (const xmlNode* numbering = Child(properties, "numPr"))
      role.list_item = Property(numbering, "numId") != "0";
  }

  void ApplyStyle(absl::string_view id, int bases_left, Role& role) const {
    if (id.empty() || bases_left == 0) return;
    const auto found = by_id_.find(id);
    const xmlNode* style = found == by_id_.end() ? nullptr : found->second;
    ApplyStyle(Property(style, "basedOn"), bases_left - 1, role);
    // Word translates the ids of its own styles, but not their names.
    const std::string lower =
        absl::AsciiStrToLower(style == nullptr ? id : Property(style, "name"));
    absl::string_view name = lower;
    role.title = name == "title";
    role.table_of_contents = absl::StartsWith(name, "toc ");
    int level = 0;
    if (absl::ConsumePrefix(&name, "heading") &&
        absl::SimpleAtoi(name, &level) && level > 0)
      role.outline_level = level - 1;
    ApplyProperties(Child(style, "pPr"), role);
  }

  absl::flat_hash_map<absl::string_view, const xmlNode*> by_id_;
};

class BodyWriter {
 public:
  BodyWriter(const Styles& styles, DocumentBuilder& builder)
      : styles_(styles), builder_(builder) {}

  void WriteChildren(const xmlNode* parent) {
    for (const xmlNode* node : ElementsIn(parent)) Write(node);
  }

  // The first paragraph in the style "Title".
  const std::string& title() const { return title_; }

 private:
  void Write(const xmlNode* node) {
    const absl::string_view name = View(node->name);
    if (absl::c_linear_search(kLeftOut, name)) return;
    if (name == "t") {
      WriteText(TextIn(node));
    } else if (name == "tab") {
      WriteText(" ");
    } else if (name == "noBreakHyphen") {
      WriteText("-");
    } else if (name == "br" || name == "cr") {
      builder_.AddGap(DocumentBuilder::kLine);
      if (in_title_) title_ += ' ';
    } else if (name == "p") {
      WriteParagraph(node);
    } else if (name == "tbl" || name == "tr") {
      WriteBetween(
          name == "tr" ? DocumentBuilder::kLine : DocumentBuilder::kParagraph,
          node);
    } else if (name == "tc") {
      WriteCell(node);
    } else if (name != "r" || !IsHiddenRun(node)) {
      WriteChildren(node);
    }
  }

  void WriteText(absl::string_view text) {
    builder_.AddText(text);
    if (in_title_) title_.append(text.data(), text.size());
  }

  void WriteBetween(DocumentBuilder::Gap gap, const xmlNode* node) {
    builder_.AddGap(gap);
    WriteChildren(node);
    builder_.AddGap(gap);
  }

  void WriteCell(const xmlNode* cell) {
    // A cell with a heading is there for the layout.
    const bool has_heading =
        absl::c_any_of(ElementsIn(cell), [&](const xmlNode* node) {
          return styles_.RoleOf(Child(node, "pPr")).outline_level < kBodyLevel;
        });
    if (has_heading) {
      WriteChildren(cell);
      return;
    }
    builder_.BeginCell();
    WriteChildren(cell);
    builder_.EndCell();
  }

  void WriteParagraph(const xmlNode* paragraph) {
    const Role role = styles_.RoleOf(Child(paragraph, "pPr"));
    if (role.table_of_contents) return;
    if (role.outline_level >= 0 && role.outline_level < kBodyLevel &&
        !role.title && !builder_.in_heading()) {
      WriteHeading(paragraph, role.outline_level + 1);
    } else if (role.list_item) {
      builder_.BeginItem("- ");
      WriteChildren(paragraph);
      builder_.EndItem();
    } else {
      in_title_ = role.title && title_.empty();
      WriteBetween(DocumentBuilder::kParagraph, paragraph);
      in_title_ = false;
    }
  }

  void WriteHeading(const xmlNode* paragraph, int level) {
    builder_.BeginHeading(level);
    WriteChildren(paragraph);
    if (builder_.EndHeading().empty()) return;
    const absl::string_view bookmark =
        Attribute(Child(paragraph, "bookmarkStart"), "name");
    // That one is where the cursor last was.
    if (bookmark != "_GoBack") builder_.SetHeadingAnchor(std::string(bookmark));
  }

  const Styles& styles_;
  DocumentBuilder& builder_;
  std::string title_;
  bool in_title_ = false;
};

}  // namespace
}  // namespace docx

absl::StatusOr<v1::Record> ExtractDocx(absl::string_view bytes) {
  using docx::Parts;
  if (absl::StartsWith(bytes, docx::kCompoundFileMagic))
    return Invalid(
        "it is encrypted, or in Word's old format; save it as .docx without a "
        "password");
  Parts parts;
  RETURN_IF_ERROR(Within("it cannot be read as DOCX", parts.Read(bytes)));
  const xmlNode* body = docx::Child(parts.Root(Parts::kDocument), "body");
  if (body == nullptr)
    return Invalid("it is no Word document: it lacks a body in %s",
                   Parts::kDocument);

  const docx::Styles styles(parts.Root(Parts::kStyles));
  DocumentBuilder builder;
  docx::BodyWriter writer(styles, builder);
  writer.WriteChildren(body);
  // Notes belong to no heading in particular.
  builder.LeaveHeadings();
  writer.WriteChildren(parts.Root(Parts::kFootnotes));
  writer.WriteChildren(parts.Root(Parts::kEndnotes));
  const std::string stated = OneLine(
      docx::TextIn(docx::Child(parts.Root(Parts::kProperties), "title")));
  return builder.Finish(stated.empty() ? writer.title() : stated);
}

}  // namespace barrow
