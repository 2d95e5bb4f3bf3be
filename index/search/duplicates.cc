#include "index/search/duplicates.h"

#include <algorithm>

#include "base/status.h"
#include "index/scoring/bounds/isolation_bound.h"
#include "index/search/certified.h"

namespace barrow {
namespace {

constexpr size_t kDocumentsPerReport = 256;

}  // namespace

absl::Status FindDuplicates(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    double max_distance, Job& job,
    absl::FunctionRef<absl::Status(std::span<const DuplicatePair>, size_t)>
        report) {
  ASSIGN_OR_RETURN(const auto isolation,
                   IsolationBound::Build(snapshot, documents, job));
  for (size_t first = 0; first < documents.size();
       first += kDocumentsPerReport) {
    std::vector<std::vector<Candidate>> found(
        std::min(kDocumentsPerReport, documents.size() - first));
    RETURN_IF_ERROR(
        job.ParallelFor(found.size(), 1, [&](size_t k, size_t) -> absl::Status {
          const auto d = static_cast<uint32_t>(first + k);
          const DocSet later =
              isolation ? DocSet::Of(isolation->Survivors(d, max_distance))
                        : DocSet::Of(std::span(documents).subspan(d + 1));
          if (later.empty()) return absl::OkStatus();
          const Query query(Measure::CopyOf(snapshot.bag(documents[d])), {},
                            snapshot.rule());
          QueryContext context(snapshot, W1(), query, job);
          ASSIGN_OR_RETURN(SearchResult result,
                           CertifiedSearch(context, later,
                                           {documents.size(), max_distance}));
          found[k] = std::move(result.hits);
          return absl::OkStatus();
        }));
    std::vector<DuplicatePair> pairs;
    for (size_t k = 0; k < found.size(); ++k) {
      for (const Candidate& hit : found[k]) {
        DuplicatePair& pair = pairs.emplace_back(
            DuplicatePair{documents[first + k], hit, hit.score});
        if (snapshot.id(pair.b) < snapshot.id(pair.a))
          std::swap(pair.a, pair.b);
      }
    }
    RETURN_IF_ERROR(report(pairs, first + found.size()));
  }
  return absl::OkStatus();
}

}  // namespace barrow
