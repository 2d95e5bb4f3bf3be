#include "server/collections/passage_text.h"

#include <algorithm>
#include <cstdint>
#include <iterator>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "base/conventions.h"
#include "base/status.h"
#include "base/text.h"
#include "base/unicode.h"

namespace barrow {
namespace {

// The context is repeated for every passage, and must leave a model room for
// the passage itself.
constexpr size_t kContextLineBytes = 256;
constexpr int kContextHeadings = 6;

// A passage that starts with its parents' headings cites their subsection, so
// this goes by its end.
const v1::Section& SectionOf(const v1::Record& record, const TextSpan& span) {
  const auto& sections = record.sections();
  const auto after = std::partition_point(
      sections.begin(), sections.end(), [&](const v1::Section& section) {
        return static_cast<uint32_t>(section.start()) < span.end;
      });
  return after == sections.begin() ? v1::Section::default_instance()
                                   : *std::prev(after);
}

bool IsSubsection(const v1::Section& inner, const v1::Section& outer) {
  return !outer.headings().empty() && inner.page() == outer.page() &&
         inner.headings_size() > outer.headings_size() &&
         std::equal(outer.headings().begin(), outer.headings().end(),
                    inner.headings().begin());
}

// Shortens a long line, if it can at a space.
absl::string_view ContextLine(absl::string_view line) {
  if (line.size() <= kContextLineBytes) return line;
  const absl::string_view start = Utf8Prefix(line, kContextLineBytes);
  return start.substr(0, start.rfind(' '));
}

}  // namespace

DocumentText DocumentText::OfWhole(const v1::Record& record) {
  return {record.title(), record.text()};
}

DocumentText DocumentText::OfPassage(const v1::Record& record,
                                     const TextSpan& span, size_t index) {
  // All of a long title can be found, in the first passage.
  std::string context(index == 0 ? record.title()
                                 : ContextLine(record.title()));
  const auto& headings = SectionOf(record, span).headings();
  for (int k = std::max(0, headings.size() - kContextHeadings);
       k < headings.size(); ++k) {
    if (headings[k].empty() || headings[k] == record.title()) continue;
    absl::StrAppend(&context, context.empty() ? "" : "\n",
                    ContextLine(headings[k]));
  }
  return {std::move(context), span.In(record.text())};
}

std::string DocumentText::ForModel(absl::string_view prefix) const {
  const bool has_context = !absl::StripAsciiWhitespace(context).empty();
  const bool has_text = !absl::StripAsciiWhitespace(text).empty();
  if (has_context && has_text) return absl::StrCat(prefix, context, "\n", text);
  if (has_context) return absl::StrCat(prefix, context);
  return has_text ? absl::StrCat(prefix, text) : "";
}

absl::Status CheckSections(const v1::Record& record) {
  if (record.sections().empty()) return absl::OkStatus();
  if (record.metadata().contains(std::string(kSectionsField)))
    return Invalid("it has sections, so no metadata field may be named %s",
                   Quoted(kSectionsField));
  const auto characters =
      static_cast<int64_t>(analysis::CountCharacters(record.text()));
  int earliest = 0;
  for (int k = 0; k < record.sections_size(); ++k) {
    const v1::Section& section = record.sections(k);
    if (section.start() < earliest || section.start() > characters)
      return Invalid(
          "the section at position %d starts at %d; sections must be in order "
          "and within the text, so it must start from %d to %d, counted in "
          "code points",
          k, section.start(), earliest, characters);
    if (section.page() < 0)
      return Invalid("the section at position %d has page %d; count from 1", k,
                     section.page());
    earliest = section.start();
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<TextSpan>> SplitRecord(const v1::Record& record,
                                                  const SplitOptions& options) {
  std::vector<SectionStart> starts(record.sections_size());
  for (int k = 0; k < record.sections_size(); ++k) {
    const v1::Section& section = record.sections(k);
    starts[k].start = section.start();
    if (k + 1 < record.sections_size() &&
        IsSubsection(record.sections(k + 1), section))
      starts[k].parent_heading = *section.headings().rbegin();
  }
  return SplitIntoPassages(record.text(), starts, options);
}

absl::StatusOr<TextSpan> SpanIn(const v1::Record& record,
                                const Snapshot& snapshot,
                                const Candidate& passage) {
  const TextSpan& span = snapshot.segment(passage).span(passage.document);
  if (span.end_byte <= record.text().size()) return span;
  return Damaged("stored data is damaged: a passage of %s is not in its text",
                 Quoted(record.id()));
}

absl::StatusOr<v1::Passage> DescribePassage(const v1::Record& record,
                                            const Snapshot& snapshot,
                                            const Candidate& passage,
                                            int context) {
  ASSIGN_OR_RETURN(const TextSpan span, SpanIn(record, snapshot, passage));
  const v1::Section& section = SectionOf(record, span);
  v1::Passage described;
  described.set_index(static_cast<int>(snapshot.passage(passage)));
  described.set_start(static_cast<int>(span.start));
  described.set_end(static_cast<int>(span.end));
  described.set_text(std::string(span.In(record.text())));
  *described.mutable_headings() = section.headings();
  described.set_page(section.page());
  described.set_anchor(section.anchor());
  if (context <= 0) return described;

  const DocumentRange all = snapshot.siblings(passage);
  Candidate first = passage;
  Candidate last = passage;
  first.document -= std::min<uint32_t>(context, passage.document - all.first);
  last.document += std::min<uint32_t>(context, all.end - 1 - passage.document);
  ASSIGN_OR_RETURN(const TextSpan earliest, SpanIn(record, snapshot, first));
  ASSIGN_OR_RETURN(const TextSpan latest, SpanIn(record, snapshot, last));
  described.set_before(record.text().substr(
      earliest.start_byte, span.start_byte - earliest.start_byte));
  described.set_after(
      record.text().substr(span.end_byte, latest.end_byte - span.end_byte));
  return described;
}

}  // namespace barrow
