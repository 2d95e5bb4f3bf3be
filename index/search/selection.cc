#include "index/search/selection.h"

#include <algorithm>

#include "base/status.h"
#include "index/segment/runs.h"

namespace barrow {

absl::StatusOr<std::vector<Candidate>> Select(const Snapshot& snapshot,
                                              const Scope& scope, Job& job) {
  std::vector<Candidate> chosen;
  const auto same = [](const Candidate& a, const Candidate& b) {
    return a.segment == b.segment && a.document == b.document;
  };
  const auto wanted = [&](const Segment& segment, const Candidate& c) {
    return (scope.with_empty || segment.bag_size(c.document) > 0) &&
           !(scope.except.has_value() && same(c, *scope.except));
  };
  if (scope.ids.has_value()) {
    for (const std::string& id : *scope.ids) {
      const std::optional<Candidate> found = snapshot.Find(id);
      if (found.has_value() && wanted(snapshot.segment(*found), *found))
        chosen.push_back(*found);
    }
    SortByPlace(chosen);
    chosen.erase(std::unique(chosen.begin(), chosen.end(), same), chosen.end());
  } else {
    chosen.resize(snapshot.size() + 1);
    size_t count = 0;
    for (uint32_t s = 0; s < snapshot.parts().size(); ++s) {
      const Snapshot::Part& part = snapshot.parts()[s];
      for (uint32_t document = 0, size = part.segment->size(); document < size;
           ++document) {
        chosen[count] = {s, document};
        count +=
            part.live(document) && wanted(*part.segment, {s, document}) ? 1 : 0;
      }
    }
    chosen.resize(count);
  }
  if (scope.filter == nullptr) return chosen;
  RETURN_IF_ERROR(ForEachRun(chosen, 256, job, [&](std::span<Candidate> run) {
    Filter::Matcher matcher(*scope.filter);
    for (Candidate& c : run)
      c.score = matcher.Matches(snapshot.segment(c).attributes(c.document))
                    ? 0
                    : kInfinity;
    return absl::OkStatus();
  }));
  std::erase_if(chosen, [](const Candidate& c) { return c.score > 0; });
  return chosen;
}

std::vector<Candidate> Nearest(const Snapshot& snapshot,
                               std::span<const Candidate> candidates,
                               size_t count) {
  if (count >= candidates.size()) return {candidates.begin(), candidates.end()};
  std::vector<Candidate> kept;
  kept.reserve(2 * count);
  double worst = kInfinity;
  const auto trim = [&] {
    const auto last = kept.begin() + static_cast<ptrdiff_t>(count) - 1;
    std::ranges::nth_element(kept, last,
                             [&](const Candidate& a, const Candidate& b) {
                               return snapshot.Nearer(a, b);
                             });
    worst = last->score;
    kept.resize(count);
  };
  for (const Candidate& candidate : candidates) {
    if (candidate.score > worst) continue;
    kept.push_back(candidate);
    if (kept.size() == 2 * count) trim();
  }
  trim();
  return kept;
}

void SortByScore(const Snapshot& snapshot, std::span<Candidate> candidates) {
  std::ranges::sort(candidates, [&](const Candidate& a, const Candidate& b) {
    return snapshot.Nearer(a, b);
  });
}

}  // namespace barrow
