#include "index/search/filter.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

using AttributeCell = AttributeColumns::Cell;

constexpr size_t kMostWarnings = 8;
// With this many cells for each record that is asked about, to look each up
// is quicker than to read the whole column.
constexpr size_t kCellsPerLookUp = 16;

}  // namespace

bool Filter::Node::Accepts(const AttributeValue& value) const {
  if (op == Operator::kIn) return std::ranges::binary_search(literals, value);
  const AttributeValue& literal = literals[0];
  if (value.index() != literal.index()) return false;
  switch (op) {
    case Operator::kLess:
      return value < literal;
    case Operator::kLessEqual:
      return value <= literal;
    case Operator::kGreater:
      return value > literal;
    case Operator::kGreaterEqual:
      return value >= literal;
    default:
      return value != literal;
  }
}

Bitmap Filter::Node::MatchIds(const Segment& segment,
                              const Bitmap& records) const {
  Bitmap matches;
  if (op != Operator::kIn || literals.size() > records.cardinality()) {
    for (const uint32_t record : records) {
      if (Accepts(segment.record_id(record))) matches.add(record);
    }
    return matches;
  }
  for (const AttributeValue& literal : literals) {
    const auto* id = std::get_if<absl::string_view>(&literal);
    if (id == nullptr) continue;
    if (const std::optional<uint32_t> record = segment.FindRecord(*id))
      matches.add(*record);
  }
  return matches & records;
}

Bitmap Filter::Node::MatchColumn(const Segment& segment,
                                 const Bitmap& records) const {
  const AttributeColumns& attributes = segment.attributes();
  const std::optional<AttributeColumns::Field> found = attributes.Find(field);
  if (!found.has_value()) return {};
  const std::span<const AttributeCell> column = attributes.column(*found);
  std::vector<uint32_t> matches;
  const auto test = [&](std::span<const AttributeCell> cells) {
    for (const AttributeCell& cell : cells) {
      if (Accepts(attributes.ValueOf(cell))) matches.push_back(cell.record);
    }
  };
  if (records.cardinality() * kCellsPerLookUp > column.size()) {
    test(column);
  } else {
    for (const uint32_t record : records)
      test(
          std::ranges::equal_range(column, record, {}, &AttributeCell::record));
  }
  return Bitmap(matches.size(), matches.data()) & records;
}

absl::Status Filter::Node::Narrow(const Segment& segment, Bitmap& records,
                                  Job& job) const {
  if (records.isEmpty()) return absl::OkStatus();
  if (op == Operator::kAnd) {
    for (const Node& child : children)
      RETURN_IF_ERROR(child.Narrow(segment, records, job));
  } else if (op == Operator::kOr || op == Operator::kNot) {
    // Each child is asked only about those that none has matched yet.
    Bitmap unmatched = records;
    for (const Node& child : children) {
      Bitmap matched = unmatched;
      RETURN_IF_ERROR(child.Narrow(segment, matched, job));
      unmatched -= matched;
    }
    records = op == Operator::kNot ? std::move(unmatched) : records - unmatched;
  } else {
    RETURN_IF_ERROR(job.Check());
    records = field == kIdField ? MatchIds(segment, records)
                                : MatchColumn(segment, records);
  }
  return absl::OkStatus();
}

absl::Status Filter::Narrow(const Segment& segment, Bitmap& documents,
                            Job& job) const {
  if (!segment.has_passages()) return root_.Narrow(segment, documents, job);
  Bitmap records;
  uint32_t seen_end = 0;
  for (const uint32_t document : documents) {
    if (document < seen_end) continue;
    records.add(segment.record(document));
    seen_end = segment.siblings(document).end;
  }
  RETURN_IF_ERROR(root_.Narrow(segment, records, job));
  Bitmap matches;
  for (const uint32_t record : records)
    AddDocuments(segment.documents(record), matches);
  documents &= matches;
  return absl::OkStatus();
}

std::vector<std::string> Filter::Warnings(const Snapshot& snapshot) const {
  std::vector<std::string> warnings;
  if (snapshot.parts().empty()) return warnings;
  for (const std::string& field : fields_) {
    const auto has_field = [&](const Snapshot::Part& part) {
      return part.segment->attributes().Find(field).has_value();
    };
    if (field == kIdField || std::ranges::any_of(snapshot.parts(), has_field))
      continue;
    warnings.push_back(
        absl::StrFormat("filter: no record has the field %s, so each "
                        "comparison with it is false",
                        Quoted(field)));
    if (warnings.size() == kMostWarnings) break;
  }
  return warnings;
}

}  // namespace barrow
