#include "index/search/record_matcher.h"

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/status.h"
#include "index/segment/lexicon.h"

namespace barrow {
namespace {

using AttributeCell = AttributeColumns::Cell;
using ConditionOp = Condition::Operator;

// With this many cells for each record that is asked about, to look each up
// is quicker than to read the whole column.
constexpr size_t kCellsPerLookUp = 16;
// About a millisecond of reading and analysing.
constexpr size_t kRecordsPerTestChunk = 32;

// Where no space lies between two passages, the text may have a term that
// neither has.
bool MayBeCutInAWord(const Segment& segment, DocumentRange passages) {
  for (uint32_t next = passages.first + 1; next < passages.end; ++next) {
    if (segment.span(next - 1).end == segment.span(next).start) return true;
  }
  return false;
}

}  // namespace

absl::StatusOr<Bitmap> RecordMatcher::Match(const Condition& condition,
                                            Bitmap records) {
  if (records.isEmpty()) return records;
  RETURN_IF_ERROR(job_.Check());
  switch (condition.op) {
    case ConditionOp::kAnd:
      for (const Condition& child : condition.children) {
        ASSIGN_OR_RETURN(records, Match(child, std::move(records)));
      }
      return records;
    case ConditionOp::kOr:
    case ConditionOp::kNot: {
      // Each child is asked only about those that none has matched yet.
      Bitmap unmatched = records;
      for (const Condition& child : condition.children) {
        ASSIGN_OR_RETURN(const Bitmap matched, Match(child, unmatched));
        unmatched -= matched;
      }
      if (condition.op == ConditionOp::kNot) return unmatched;
      return records - unmatched;
    }
    case ConditionOp::kAny:
      return MatchObjects(condition, std::move(records));
    case ConditionOp::kHasValue:
      if (condition.field == kIdField) return records;
      return records & segment_.attributes().RecordsWithValue(condition.field);
    default:
      if (condition.field == kIdField) return MatchIds(condition, records);
      if (condition.field == kTextField)
        return MatchText(condition, std::move(records));
      return MatchColumn(condition, condition.field, records);
  }
}

absl::StatusOr<Bitmap> RecordMatcher::MatchIds(const Condition& comparison,
                                               const Bitmap& records) {
  const std::vector<AttributeValue>& literals = comparison.literals;
  const bool can_look_up = comparison.op == ConditionOp::kIn &&
                           !std::holds_alternative<Instant>(literals.back());
  if (!can_look_up || literals.size() > records.cardinality()) {
    return Passing(records, [&](uint32_t record) {
      return comparison.Accepts(segment_.record_id(record));
    });
  }
  Bitmap matches;
  for (const AttributeValue& literal : literals) {
    const auto* id = std::get_if<absl::string_view>(&literal);
    if (id == nullptr) continue;
    if (const std::optional<uint32_t> record = segment_.FindRecord(*id))
      matches.add(*record);
  }
  return matches & records;
}

absl::StatusOr<Bitmap> RecordMatcher::MatchColumn(const Condition& comparison,
                                                  absl::string_view field,
                                                  const Bitmap& records) {
  const AttributeColumns& attributes = segment_.attributes();
  const std::optional<AttributeColumns::Field> found = attributes.Find(field);
  if (!found.has_value()) return Bitmap();
  const std::span<const AttributeCell> column = attributes.column(*found);
  const auto test = [&](uint32_t record) -> absl::StatusOr<bool> {
    for (const AttributeCell& cell :
         std::ranges::equal_range(column, record, {}, &AttributeCell::record)) {
      ASSIGN_OR_RETURN(const bool accepted,
                       comparison.AcceptsCell(attributes.ValueOf(cell)));
      if (accepted) return true;
    }
    return false;
  };
  if (comparison.op == ConditionOp::kContains ||
      records.cardinality() * kCellsPerLookUp <= column.size())
    return Passing(records, test);
  std::vector<uint32_t> matches;
  for (const AttributeCell& cell : column) {
    ASSIGN_OR_RETURN(const bool accepted,
                     comparison.AcceptsCell(attributes.ValueOf(cell)));
    if (accepted) matches.push_back(cell.record);
  }
  return Bitmap(matches.size(), matches.data()) & records;
}

absl::StatusOr<Bitmap> RecordMatcher::MatchText(const Condition& contains,
                                                Bitmap records) {
  if (!contains.phrase.has_value())
    return absl::InternalError("unbound filter");
  const Phrase& phrase = *contains.phrase;
  Bitmap certain;
  if (stored_->BagsMirrorTexts()) {
    ASSIGN_OR_RETURN(records, WithTerms(phrase, records));
    // A whole record's term is from its text, unless its title has it. That of
    // a passage may also be from a heading.
    if (phrase.terms().size() == 1 && !segment_.has_passages()) {
      ASSIGN_OR_RETURN(const Bitmap in_title,
                       MatchColumn(contains, kTitleField, records));
      certain = records - in_title;
    }
  }
  const auto read = [&](uint32_t record) -> absl::StatusOr<bool> {
    ASSIGN_OR_RETURN(const std::string text,
                     stored_->Text(segment_.record_id(record)));
    return phrase.OccursIn(text);
  };
  ASSIGN_OR_RETURN(const Bitmap found, Passing(records - certain, read));
  return certain | found;
}

absl::StatusOr<Bitmap> RecordMatcher::WithTerms(const Phrase& phrase,
                                                const Bitmap& records) {
  Bitmap listed = records;
  for (const std::string& spelling : phrase.terms()) {
    ASSIGN_OR_RETURN(listed, WithTerm(stored_->FindTerm(spelling), listed));
  }
  if (!segment_.has_passages()) return listed;
  for (const uint32_t record : records) {
    if (MayBeCutInAWord(segment_, segment_.documents(record)))
      listed.add(record);
  }
  return listed;
}

absl::StatusOr<Bitmap> RecordMatcher::WithTerm(TermId term,
                                               const Bitmap& records) {
  if (term == kNoTerm) return Bitmap();
  const std::vector<Postings::Block>& blocks = segment_.postings().blocks();
  if (blocks.empty()) {
    return Passing(records, [&](uint32_t record) {
      const DocumentRange documents = segment_.documents(record);
      return std::count(segment_.terms(documents.first),
                        segment_.terms(documents.end), term) > 0;
    });
  }
  Bitmap having;
  std::vector<std::span<const Postings::Posting>> lists;
  for (uint32_t block = 0; block < blocks.size(); ++block) {
    blocks[block].Find({&term, 1}, lists);
    const uint32_t first = block * Postings::kBlockDocuments;
    for (const Postings::Posting posting : lists[0])
      having.add(segment_.record(first + posting.document()));
  }
  return having & records;
}

absl::StatusOr<Bitmap> RecordMatcher::MatchObjects(const Condition& any,
                                                   Bitmap records) {
  ASSIGN_OR_RETURN(records, Shortlist(any, std::move(records)));
  return Passing(records, [&](uint32_t record) {
    return stored_->TestMetadata(
        segment_.record_id(record),
        [&](const MetadataObject& metadata) { return any.HoldsFor(metadata); });
  });
}

// A column does not say which object a value is from. So it can tell that no
// object meets a comparison, but nothing of a negation.
absl::StatusOr<Bitmap> RecordMatcher::Shortlist(const Condition& inner,
                                                Bitmap records) {
  switch (inner.op) {
    case ConditionOp::kAny:
      records &= segment_.attributes().RecordsWithValue(inner.field);
      [[fallthrough]];
    case ConditionOp::kAnd:
      for (const Condition& child : inner.children) {
        ASSIGN_OR_RETURN(records, Shortlist(child, std::move(records)));
      }
      return records;
    case ConditionOp::kOr: {
      Bitmap listed;
      for (const Condition& child : inner.children) {
        ASSIGN_OR_RETURN(const Bitmap more, Shortlist(child, records - listed));
        listed |= more;
      }
      return listed;
    }
    case ConditionOp::kNot:
      return records;
    default:
      return Match(inner, std::move(records));
  }
}

absl::StatusOr<Bitmap> RecordMatcher::Passing(const Bitmap& records,
                                              RecordTest test) {
  std::vector<uint32_t> numbers(records.cardinality());
  records.toUint32Array(numbers.data());
  std::vector<uint8_t> passed(numbers.size());
  const auto run = [&](size_t begin, size_t end) -> absl::Status {
    for (size_t k = begin; k < end; ++k) {
      ASSIGN_OR_RETURN(passed[k], test(numbers[k]));
    }
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(job_.ParallelFor(numbers.size(), kRecordsPerTestChunk, run));
  Bitmap passing;
  for (size_t k = 0; k < numbers.size(); ++k) {
    if (passed[k] != 0) passing.add(numbers[k]);
  }
  return passing;
}

}  // namespace barrow
