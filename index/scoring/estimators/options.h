#ifndef BARROW_INDEX_SCORING_ESTIMATORS_OPTIONS_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_OPTIONS_H_

#include <map>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/trees/tree.h"

namespace barrow {

// The `key=value;...` between an estimator's brackets. An estimator asks for
// each option that it has; Finish() then reports any bad or unknown one.
class Options {
 public:
  // Fails if a key is given twice.
  static absl::StatusOr<Options> Parse(absl::string_view text);

  // Returns the value given, if it is from `least` to `most`, else `fallback`.
  int Integer(const std::string& key, int fallback, int least, int most);
  // Returns the place in `choices` of the value given, else `fallback`.
  int Choice(const std::string& key, int fallback,
             const std::vector<absl::string_view>& choices);
  // Returns the tree that the options `tree`, `height` and `arity` describe.
  TreeSpec Tree();

  // Fails if a value was bad, or if a key was given that nobody asked for.
  absl::Status Finish() const;

 private:
  // Notes `key` as known. Returns its value, or null if it was not given.
  const std::string* Ask(const std::string& key);

  std::map<std::string, std::string> values_;
  std::vector<std::string> known_;
  absl::Status status_;  // The first bad value.
};

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_OPTIONS_H_
