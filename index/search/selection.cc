#include "index/search/selection.h"

#include <utility>
#include <vector>

#include "base/status.h"

namespace barrow {

absl::StatusOr<DocSet> Select(const Snapshot& snapshot, const Scope& scope,
                              Job& job) {
  const std::vector<Snapshot::Part>& parts = snapshot.parts();
  std::vector<Bitmap> chosen(parts.size());
  if (scope.ids.has_value()) {
    for (const std::string& id : *scope.ids) {
      if (const std::optional<Candidate> found = snapshot.Find(id))
        AddDocuments(snapshot.siblings(*found), chosen[found->segment]);
    }
  } else {
    for (size_t s = 0; s < parts.size(); ++s)
      chosen[s] = parts[s].LiveDocuments();
  }
  if (scope.except.has_value()) {
    Bitmap left_out;
    AddDocuments(snapshot.siblings(*scope.except), left_out);
    chosen[scope.except->segment] -= left_out;
  }
  for (size_t s = 0; s < parts.size() && !scope.with_empty; ++s) {
    const Segment& segment = *parts[s].segment;
    chosen[s] -= scope.with_dense ? segment.blank_documents()
                                  : segment.empty_documents();
  }
  if (scope.filter != nullptr) {
    RETURN_IF_ERROR(job.ParallelFor(parts.size(), 1, [&](size_t s, size_t) {
      return scope.filter->Narrow(*parts[s].segment, chosen[s], job);
    }));
  }
  DocSet documents;
  for (uint32_t s = 0; s < parts.size(); ++s)
    documents.Add(s, std::move(chosen[s]));
  return documents;
}

}  // namespace barrow
