#include "index/search/filter.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "index/search/record_matcher.h"

namespace barrow {
namespace {

constexpr size_t kMostWarnings = 8;

absl::Status AnalyzePhrases(const Analyzer& analyzer, Condition& condition) {
  if (condition.op == Condition::Operator::kContains) {
    const auto text = std::get<absl::string_view>(condition.literals[0]);
    ASSIGN_OR_RETURN(condition.phrase, Phrase::Of(text, analyzer));
  }
  for (Condition& child : condition.children)
    RETURN_IF_ERROR(AnalyzePhrases(analyzer, child));
  return absl::OkStatus();
}

}  // namespace

absl::Status Filter::Bind(std::unique_ptr<const StoredRecords> stored) {
  stored_ = std::move(stored);
  return Within("filter: CONTAINS", AnalyzePhrases(stored_->analyzer(), root_));
}

absl::Status Filter::Narrow(const Segment& segment, Bitmap& documents,
                            Job& job) const {
  if (stored_ == nullptr && root_.NeedsStoredRecords())
    return Invalid("filter: CONTAINS and ANY cannot be used here");
  RecordMatcher matcher(segment, stored_.get(), job);
  ASSIGN_OR_RETURN(Bitmap records,
                   matcher.Match(root_, segment.RecordsOf(documents)));
  if (!segment.has_passages()) {
    documents = std::move(records);
    return absl::OkStatus();
  }
  Bitmap matches;
  for (const uint32_t record : records)
    AddDocuments(segment.documents(record), matches);
  documents &= matches;
  return absl::OkStatus();
}

std::vector<std::string> Filter::Warnings(const Snapshot& snapshot) const {
  std::vector<std::string> warnings;
  for (const std::string& field : fields_) {
    if (IsKnownField(snapshot, field)) continue;
    warnings.push_back(
        absl::StrFormat("filter: no record has the field %s, so it IS NULL in "
                        "all of them, and each comparison with it is false",
                        Quoted(field)));
    if (warnings.size() == kMostWarnings) break;
  }
  return warnings;
}

bool IsKnownField(const Snapshot& snapshot, const std::string& field) {
  if (field == kIdField || field == kTextField || snapshot.parts().empty())
    return true;
  return std::ranges::any_of(snapshot.parts(), [&](const Snapshot::Part& part) {
    return part.segment->attributes().Find(field).has_value();
  });
}

}  // namespace barrow
