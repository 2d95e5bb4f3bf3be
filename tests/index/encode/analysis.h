#ifndef BARROW_TESTS_INDEX_ENCODE_ANALYSIS_H_
#define BARROW_TESTS_INDEX_ENCODE_ANALYSIS_H_

#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "gtest/gtest.h"
#include "index/encode/analyzer.h"

namespace barrow {

// The terms of `text`, with spaces between them.
inline std::string TermsOf(const Analyzer::Options& options,
                           absl::string_view text) {
  std::vector<std::string> terms;
  const absl::Status status = Analyzer::Create(options).value()->Analyze(
      text, [&](absl::string_view, absl::string_view term) {
        terms.emplace_back(term);
        return true;
      });
  EXPECT_TRUE(status.ok()) << status;
  return absl::StrJoin(terms, " ");
}

// The same with imported vectors for the spellings in `listed`.
inline std::string ImportedTermsOf(Analyzer::Options options,
                                   const std::set<absl::string_view>& listed,
                                   absl::string_view text) {
  options.stem = false;
  std::vector<std::string> terms;
  const absl::Status status = Analyzer::Create(options).value()->Analyze(
      text,
      [&](absl::string_view spelling) { return listed.contains(spelling); },
      [&](absl::string_view, absl::string_view term) {
        terms.emplace_back(term);
        return true;
      });
  EXPECT_TRUE(status.ok()) << status;
  return absl::StrJoin(terms, " ");
}

inline std::string Repeated(absl::string_view text, int times) {
  std::string out;
  for (int i = 0; i < times; ++i) out.append(text.data(), text.size());
  return out;
}

}  // namespace barrow

#endif  // BARROW_TESTS_INDEX_ENCODE_ANALYSIS_H_
