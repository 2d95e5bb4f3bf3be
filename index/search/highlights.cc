// A transport plan says which of a document's words answer each of the query's,
// but it also has flows that mean little, and those are left out:
//
// - Where all mass must move, every word of the document gets some. So a query
//   word is answered only by the nearest word that it moves to.
// - Where mass has a price, a flow saves its mass times what its cost is below
//   the price. A query word is answered by its nearest word, and by those whose
//   flows save nearly as much as its best one. A word that is almost as far as
//   the price answers nothing.

#include "index/search/highlights.h"

#include <algorithm>
#include <variant>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "base/status.h"

namespace barrow {
namespace {

// Of the saving of a query word's best flow.
constexpr double kLeastShareOfSaving = 0.5;
// Of the price. Beyond this, learned vectors join words by chance.
constexpr double kGreatestShareOfPrice = 0.85;

// A flow between two words.
struct WordMatch {
  absl::string_view query;
  absl::string_view document;
  double cost;
  double saving;  // 0 if mass has no price.
};

// Returns the flows that count as answers, the cheapest first.
std::vector<WordMatch> ChooseMatches(std::span<const ExplainedFlow> flows,
                                     const CostModel& cost_model) {
  std::vector<WordMatch> matches;
  absl::flat_hash_map<absl::string_view, double> best_saving;
  for (const ExplainedFlow& flow : flows) {
    const auto* from = std::get_if<std::string>(&flow.from);
    const auto* to = std::get_if<std::string>(&flow.to);
    if (from == nullptr || to == nullptr) continue;
    if (flow.cost > kGreatestShareOfPrice * cost_model.cost_cap()) continue;
    const double saving = cost_model.balanced()
                              ? 0
                              : flow.mass * (cost_model.cost_cap() - flow.cost);
    matches.push_back({*from, *to, flow.cost, saving});
    best_saving[*from] = std::max(best_saving[*from], saving);
  }
  std::ranges::stable_sort(matches, {}, &WordMatch::cost);

  std::vector<WordMatch> chosen;
  absl::flat_hash_set<absl::string_view> answered;
  for (const WordMatch& match : matches) {
    const bool is_nearest = answered.insert(match.query).second;
    const double needed = kLeastShareOfSaving * best_saving[match.query];
    if (is_nearest || match.saving > needed) chosen.push_back(match);
  }
  return chosen;
}

// The term that all of `word` gives, and not one of its parts. Empty if none.
absl::StatusOr<std::string> TermOfWord(const Analyzer& analyzer,
                                       absl::string_view word) {
  std::string found;
  RETURN_IF_ERROR(analyzer.Analyze(
      word, [&](absl::string_view part, absl::string_view term) {
        if (part == word) found = std::string(term);
        return found.empty();
      }));
  return found;
}

}  // namespace

absl::StatusOr<std::vector<Highlight>> FindHighlights(
    std::span<const ExplainedFlow> flows, const CostModel& cost_model,
    const Analyzer& analyzer, absl::string_view text) {
  // Flows name one word for each term. Its other forms have the same term.
  absl::flat_hash_map<std::string, absl::string_view> query_of_word;
  absl::flat_hash_map<std::string, absl::string_view> query_of_term;
  for (const WordMatch& match : ChooseMatches(flows, cost_model)) {
    ASSIGN_OR_RETURN(const std::string term,
                     TermOfWord(analyzer, match.document));
    query_of_word.try_emplace(match.document, match.query);
    query_of_term.try_emplace(term, match.query);
  }

  std::vector<Highlight> highlights;
  if (query_of_word.empty()) return highlights;
  RETURN_IF_ERROR(analyzer.Locate(text, [&](const Analyzer::Occurrence& word) {
    // The parts of a compound come after its whole.
    if (!highlights.empty() && word.start < highlights.back().end) return;
    absl::string_view query;
    if (const auto same = query_of_word.find(word.word);
        same != query_of_word.end()) {
      query = same->second;
    } else if (const auto form = query_of_term.find(word.term);
               form != query_of_term.end()) {
      query = form->second;
    }
    if (!query.empty())
      highlights.push_back({word.start, word.end, std::string(query)});
  }));
  return highlights;
}

}  // namespace barrow
