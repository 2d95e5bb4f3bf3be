#include "index/search/counting.h"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "base/status.h"
#include "index/search/condition.h"

namespace barrow {
namespace {

using CountedCell = AttributeColumns::Cell;
using RecordsByValue = std::map<AttributeValue, int64_t>;

// Adds the scalars of `records` to `totals`, and returns those that have none.
Bitmap CountColumn(const AttributeColumns& attributes, const std::string& field,
                   const Bitmap& records, RecordsByValue& totals) {
  const std::optional<AttributeColumns::Field> found = attributes.Find(field);
  if (!found.has_value()) return records;
  struct Tally {
    int64_t records = 0;
    uint32_t last_record = 0;
  };
  // Within a segment, equal values have equal cells.
  absl::flat_hash_map<std::pair<CountedCell::Type, uint64_t>, Tally> tallies;
  Bitmap counted;
  for (const CountedCell& cell : attributes.column(*found)) {
    if (cell.type == CountedCell::kNull || cell.type == CountedCell::kInstant ||
        !records.contains(cell.record))
      continue;
    Tally& tally = tallies[{cell.type, cell.payload}];
    if (tally.records > 0 && tally.last_record == cell.record) continue;
    ++tally.records;
    tally.last_record = cell.record;
    counted.add(cell.record);
  }
  for (const auto& [cell, tally] : tallies)
    totals[attributes.ValueOf({0, cell.first, cell.second})] += tally.records;
  return records - counted;
}

}  // namespace

int64_t CountRecords(const Snapshot& snapshot, const DocSet& documents) {
  uint64_t count = 0;
  for (const DocSet::Members& members : documents.members()) {
    const Segment& segment = *snapshot.parts()[members.segment].segment;
    count += segment.RecordsOf(members.documents).cardinality();
  }
  return static_cast<int64_t>(count);
}

absl::StatusOr<ValueCounts> CountByValue(const Snapshot& snapshot,
                                         const DocSet& documents,
                                         const std::string& field, Job& job) {
  ValueCounts counts;
  RecordsByValue totals;
  for (const DocSet::Members& members : documents.members()) {
    RETURN_IF_ERROR(job.Check());
    const Segment& segment = *snapshot.parts()[members.segment].segment;
    const Bitmap records = segment.RecordsOf(members.documents);
    if (field == kIdField) {
      for (const uint32_t record : records) ++totals[segment.record_id(record)];
      continue;
    }
    const AttributeColumns& attributes = segment.attributes();
    const Bitmap rest = CountColumn(attributes, field, records, totals);
    if (rest.isEmpty()) continue;
    totals[std::monostate()] += static_cast<int64_t>(rest.cardinality());
    counts.without_scalar += static_cast<int64_t>(
        rest.and_cardinality(attributes.RecordsWithValue(field)));
  }
  for (const auto& [value, records] : totals)
    counts.groups.push_back({value, records});
  std::ranges::stable_sort(counts.groups, std::greater(),
                           &ValueCounts::Group::records);
  return counts;
}

}  // namespace barrow
