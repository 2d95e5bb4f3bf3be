// Runs a certified search from each document over the documents after it, so
// that each pair is met once. A PairFilter first rules most of those out.

#include "index/search/duplicates.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/status.h"
#include "base/text.h"
#include "index/scoring/bounds/pair_filter.h"
#include "index/search/certified.h"

namespace barrow {
namespace {

// Enough searches to keep the pool busy, and few enough to report often.
constexpr size_t kDocumentsPerReport = 256;
// An id may take a kilobyte, and a status only a few.
constexpr size_t kMostNamedPairs = 3;

// What the search from one document has found.
struct Findings {
  std::vector<Candidate> hits;
  std::vector<std::pair<Candidate, absl::Status>> failures;
};

class DuplicateFinder {
 public:
  // `filter` may be null. All arguments must outlive the finder.
  DuplicateFinder(const Snapshot& snapshot,
                  const std::vector<Candidate>& documents,
                  const PairFilter* filter, double max_distance, Job& job)
      : snapshot_(snapshot),
        documents_(documents),
        filter_(filter),
        max_distance_(max_distance),
        job_(job) {}

  // Returns the pairs whose earlier document is among [begin, end).
  absl::StatusOr<std::vector<DuplicatePair>> PairsFrom(
      size_t begin, size_t end, FailedPairs& failed) const {
    std::vector<Findings> findings(end - begin);
    const auto search = [&](size_t i, size_t /*end*/) {
      return SearchAfter(static_cast<uint32_t>(begin + i), findings[i]);
    };
    RETURN_IF_ERROR(job_.ParallelFor(findings.size(), 1, search));

    std::vector<DuplicatePair> pairs;
    for (size_t i = 0; i < findings.size(); ++i) {
      const Candidate& document = documents_[begin + i];
      for (const Candidate& hit : findings[i].hits)
        pairs.push_back(PairOf(document, hit));
      for (const auto& [other, cause] : findings[i].failures)
        failed.Add(snapshot_, PairOf(document, other), cause);
    }
    return pairs;
  }

 private:
  // Finds the documents after the d-th that are near enough to it.
  absl::Status SearchAfter(uint32_t d, Findings& findings) const {
    std::span<const Candidate> later = std::span(documents_).subspan(d + 1);
    std::vector<Candidate> survivors;
    if (filter_ != nullptr) {
      for (const uint32_t other : filter_->Survivors(d))
        survivors.push_back(documents_[other]);
      later = survivors;
    }
    if (later.empty()) return absl::OkStatus();
    const Query query(Measure::CopyOf(snapshot_.bag(documents_[d])), {},
                      snapshot_.rule());
    QueryContext context(snapshot_, W1(), query, job_);
    return SearchAmong(context, later, findings);
  }

  // If a pair fails, this halves the candidates until it has found which.
  absl::Status SearchAmong(QueryContext& context,
                           std::span<const Candidate> candidates,
                           Findings& findings) const {
    const SearchGoal goal{documents_.size(), max_distance_};
    const absl::StatusOr<SearchResult> result =
        CertifiedSearch(context, DocSet::Of(candidates), goal);
    if (result.ok()) {
      findings.hits.insert(findings.hits.end(), result->hits.begin(),
                           result->hits.end());
      return absl::OkStatus();
    }
    const absl::Status& cause = result.status();
    if (!absl::IsResourceExhausted(cause) && !absl::IsInvalidArgument(cause))
      return cause;
    if (candidates.size() == 1) {
      findings.failures.emplace_back(candidates[0], cause);
      return absl::OkStatus();
    }
    const size_t half = candidates.size() / 2;
    RETURN_IF_ERROR(SearchAmong(context, candidates.first(half), findings));
    return SearchAmong(context, candidates.subspan(half), findings);
  }

  DuplicatePair PairOf(const Candidate& document, const Candidate& hit) const {
    if (snapshot_.Before(hit, document)) return {hit, document, hit.score};
    return {document, hit, hit.score};
  }

  const Snapshot& snapshot_;
  const std::vector<Candidate>& documents_;
  const PairFilter* const filter_;
  const double max_distance_;
  Job& job_;
};

}  // namespace

void FailedPairs::Add(const Snapshot& snapshot, const DuplicatePair& pair,
                      const absl::Status& cause) {
  ++count_;
  first_cause_.Update(cause);
  if (names_.size() == kMostNamedPairs) return;
  names_.push_back(absl::StrFormat("%s with %s", Quoted(snapshot.id(pair.a)),
                                   Quoted(snapshot.id(pair.b))));
}

absl::Status FailedPairs::status() const {
  if (count_ == 0) return absl::OkStatus();
  return {first_cause_.code(),
          absl::StrFormat("all pairs were compared but %d (%s%s): %s", count_,
                          absl::StrJoin(names_, ", "),
                          count_ > names_.size() ? ", ..." : "",
                          first_cause_.message())};
}

absl::StatusOr<FailedPairs> FindDuplicates(
    const Snapshot& snapshot, const std::vector<Candidate>& documents,
    double max_distance, Job& job,
    absl::FunctionRef<absl::Status(std::span<const DuplicatePair>, size_t)>
        report) {
  FailedPairs failed;
  if (documents.empty()) return failed;
  const auto make_filter =
      snapshot.has_terms() ? MakeIsolationFilter : MakeSignatureFilter;
  ASSIGN_OR_RETURN(const std::unique_ptr<PairFilter> filter,
                   make_filter(snapshot, documents, max_distance, job));
  const DuplicateFinder finder(snapshot, documents, filter.get(), max_distance,
                               job);
  for (size_t begin = 0; begin < documents.size();
       begin += kDocumentsPerReport) {
    const size_t end = std::min(begin + kDocumentsPerReport, documents.size());
    ASSIGN_OR_RETURN(const std::vector<DuplicatePair> pairs,
                     finder.PairsFrom(begin, end, failed));
    RETURN_IF_ERROR(report(pairs, end));
  }
  return failed;
}

}  // namespace barrow
