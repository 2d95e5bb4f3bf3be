#include "index/search/grouping.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/status.h"
#include "base/text.h"
#include "index/search/filter.h"

namespace barrow {

Grouping::Grouping(const Snapshot& snapshot, std::string field)
    : snapshot_(snapshot),
      field_(std::move(field)),
      by_id_(field_ == kIdField) {
  for (const Snapshot::Part& part : snapshot.parts()) {
    const AttributeColumns& attributes = part.segment->attributes();
    auto& column = columns_.emplace_back();
    if (const auto found = attributes.Find(field_))
      column = attributes.column(*found);
  }
}

absl::Status Grouping::CheckNoArray(const DocSet& documents) const {
  for (const DocSet::Members& members : documents.members()) {
    const Segment& segment = *snapshot_.parts()[members.segment].segment;
    Bitmap arrays;
    for (const uint32_t record : segment.attributes().RecordsWithArray(field_))
      AddDocuments(segment.documents(record), arrays);
    arrays &= members.documents;
    if (arrays.isEmpty()) continue;
    return Invalid(
        "cannot group by %s, since the record %s has an array there; group by "
        "a field with one value, or filter such records out",
        Quoted(field_), Quoted(segment.id(arrays.minimum())));
  }
  return absl::OkStatus();
}

std::optional<std::string> Grouping::Warning() const {
  const auto has_cells = [](auto column) { return !column.empty(); };
  if (by_id_ || columns_.empty() || std::ranges::any_of(columns_, has_cells))
    return std::nullopt;
  return absl::StrFormat(
      "group by: no record has a string, number or Boolean in the metadata "
      "field %s, so all form one group",
      Quoted(field_));
}

AttributeValue Grouping::KeyOf(const Candidate& document) const {
  if (by_id_) return snapshot_.id(document);
  // A string that is a time has a second cell, which is passed over.
  const auto column = columns_[document.segment];
  const Segment& segment = snapshot_.segment(document);
  const uint32_t record = segment.record(document.document);
  const auto cell = std::ranges::lower_bound(column, record, {},
                                             &AttributeColumns::Cell::record);
  if (cell == column.end() || cell->record != record) return std::monostate();
  return segment.attributes().ValueOf(*cell);
}

}  // namespace barrow
