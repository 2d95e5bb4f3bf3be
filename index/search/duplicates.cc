// Runs a certified search from each document over the documents after it, so
// that each pair is met once. Where the isolation bound is worth building, it
// first rules most of those out.

#include "index/search/duplicates.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "base/status.h"
#include "index/scoring/bounds/isolation_bound.h"
#include "index/search/certified.h"

namespace barrow {
namespace {

// Enough searches to keep the pool busy, and few enough to report often.
constexpr size_t kDocumentsPerReport = 256;

class DuplicateFinder {
 public:
  // `isolation` may be null. All arguments must outlive the finder.
  DuplicateFinder(const Snapshot& snapshot,
                  const std::vector<Candidate>& documents,
                  const IsolationBound* isolation, double max_distance,
                  Job& job)
      : snapshot_(snapshot),
        documents_(documents),
        isolation_(isolation),
        max_distance_(max_distance),
        job_(job) {}

  // Returns the pairs whose earlier document is among [begin, end).
  absl::StatusOr<std::vector<DuplicatePair>> PairsFrom(size_t begin,
                                                       size_t end) const {
    std::vector<std::vector<Candidate>> hits(end - begin);
    const auto search = [&](size_t i, size_t /*end*/) -> absl::Status {
      ASSIGN_OR_RETURN(hits[i], SearchAfter(static_cast<uint32_t>(begin + i)));
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(job_.ParallelFor(hits.size(), 1, search));

    std::vector<DuplicatePair> pairs;
    for (size_t i = 0; i < hits.size(); ++i) {
      for (const Candidate& hit : hits[i])
        pairs.push_back(PairOf(documents_[begin + i], hit));
    }
    return pairs;
  }

 private:
  // Returns the documents after the d-th that are near enough to it.
  absl::StatusOr<std::vector<Candidate>> SearchAfter(uint32_t d) const {
    const DocSet later =
        isolation_ != nullptr
            ? DocSet::Of(isolation_->Survivors(d, max_distance_))
            : DocSet::Of(std::span(documents_).subspan(d + 1));
    if (later.empty()) return std::vector<Candidate>();
    const Query query(Measure::CopyOf(snapshot_.bag(documents_[d])), {},
                      snapshot_.rule());
    QueryContext context(snapshot_, W1(), query, job_);
    const SearchGoal goal{documents_.size(), max_distance_};
    ASSIGN_OR_RETURN(SearchResult result,
                     CertifiedSearch(context, later, goal));
    return std::move(result.hits);
  }

  DuplicatePair PairOf(const Candidate& document, const Candidate& hit) const {
    if (snapshot_.Before(hit, document)) return {hit, document, hit.score};
    return {document, hit, hit.score};
  }

  const Snapshot& snapshot_;
  const std::vector<Candidate>& documents_;
  const IsolationBound* const isolation_;
  const double max_distance_;
  Job& job_;
};

}  // namespace

absl::Status FindDuplicates(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    double max_distance, Job& job,
    absl::FunctionRef<absl::Status(std::span<const DuplicatePair>, size_t)>
        report) {
  ASSIGN_OR_RETURN(const std::unique_ptr<IsolationBound> isolation,
                   IsolationBound::Build(snapshot, documents, job));
  const DuplicateFinder finder(snapshot, documents, isolation.get(),
                               max_distance, job);
  for (size_t begin = 0; begin < documents.size();
       begin += kDocumentsPerReport) {
    const size_t end = std::min(begin + kDocumentsPerReport, documents.size());
    ASSIGN_OR_RETURN(const std::vector<DuplicatePair> pairs,
                     finder.PairsFrom(begin, end));
    RETURN_IF_ERROR(report(pairs, end));
  }
  return absl::OkStatus();
}

}  // namespace barrow
