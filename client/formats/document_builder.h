#ifndef BARROW_CLIENT_FORMATS_DOCUMENT_BUILDER_H_
#define BARROW_CLIENT_FORMATS_DOCUMENT_BUILDER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"

namespace barrow {

// Lays out the text that an extractor finds, and notes where its sections
// begin. Gaps and sections take effect only when more text follows, so an empty
// element leaves no trace. All text must be UTF-8.
class DocumentBuilder {
 public:
  // Of several gaps in a row, the widest is kept.
  enum Gap : uint8_t { kNone, kSpace, kCell, kLine, kParagraph };

  // Each run of white space becomes one space.
  void AddText(absl::string_view text);
  // Keeps lines and indentation, as in code.
  void AddVerbatim(absl::string_view text);
  // Within a heading or a table's cell, any gap is a space.
  void AddGap(Gap gap);

  // Starts a line with `marker`, such as "- ".
  void BeginItem(std::string marker);
  void EndItem() { marker_.clear(); }
  // A row is one line, with bars between its cells.
  void BeginCell();
  void EndCell() { --open_cells_; }

  // The text between these two is a heading, which starts a section. Level 1 is
  // the outermost. They do not nest.
  void BeginHeading(int level);
  // Returns the heading's text.
  std::string EndHeading();
  bool in_heading() const { return heading_level_.has_value(); }

  // Starts a section that is under no heading.
  void LeaveHeadings();
  // These start a section under the same headings.
  void BeginPage(int page);
  void BeginAnchor(std::string anchor);
  // Names the section of the heading that has just ended.
  void SetHeadingAnchor(std::string anchor);
  const std::string& anchor() const { return anchor_; }

  // In bytes.
  size_t size() const { return text_.size(); }

  // With a blank `title`, it takes a first heading of level 1.
  v1::Record Finish(absl::string_view title);

 private:
  struct Heading {
    int level;
    std::string text;
  };

  void AddCharacter(char32_t code);
  void Append(absl::string_view text);
  void WriteGap();
  void WriteSection();

  std::string text_;
  int32_t characters_ = 0;  // In `text_`.
  google::protobuf::RepeatedPtrField<v1::Section> sections_;

  // These wait for the next character.
  Gap gap_ = kNone;
  std::string marker_;
  bool section_due_ = false;

  int open_cells_ = 0;
  std::optional<int> heading_level_;
  std::string heading_text_;
  std::vector<Heading> path_;
  std::string first_heading_;
  int page_ = 0;
  std::string anchor_;
};

// `text` on one line, as AddText() lays it out.
std::string OneLine(absl::string_view text);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_DOCUMENT_BUILDER_H_
