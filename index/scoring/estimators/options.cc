#include "index/scoring/estimators/options.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/status.h"
#include "base/text.h"

namespace barrow {
namespace {

// A clustertree divides its points at every node, so it needs far less height
// than a quadtree, which may spend many cuts on empty space.
constexpr int kDefaultClusterHeight = 25;
// Placing a point costs a distance to each centre, at each depth.
constexpr int kMostArity = 64;

}  // namespace

absl::StatusOr<Options> Options::Parse(absl::string_view text) {
  Options options;
  for (const absl::string_view item :
       absl::StrSplit(text, ';', absl::SkipWhitespace())) {
    const std::pair<absl::string_view, absl::string_view> parts =
        absl::StrSplit(item, absl::MaxSplits('=', 1));
    const absl::string_view key = absl::StripAsciiWhitespace(parts.first);
    const absl::string_view value = absl::StripAsciiWhitespace(parts.second);
    const bool is_new = options.values_.emplace(key, value).second;
    if (!is_new) return Invalid("the option %s is given twice", Quoted(key));
  }
  return options;
}

const std::string* Options::Ask(const std::string& key) {
  known_.push_back(key);
  const auto found = values_.find(key);
  return found == values_.end() ? nullptr : &found->second;
}

int Options::Integer(const std::string& key, int fallback, int least,
                     int most) {
  const std::string* text = Ask(key);
  if (text == nullptr) return fallback;
  int value = 0;
  const bool is_number = absl::SimpleAtoi(*text, &value);
  if (is_number && value >= least && value <= most) return value;
  status_.Update(Invalid("%s is %s; it must be a whole number from %d to %d",
                         key, Quoted(*text), least, most));
  return fallback;
}

int Options::Choice(const std::string& key, int fallback,
                    const std::vector<absl::string_view>& choices) {
  const std::string* text = Ask(key);
  if (text == nullptr) return fallback;
  const auto found = std::ranges::find(choices, absl::string_view(*text));
  if (found != choices.end()) return static_cast<int>(found - choices.begin());
  status_.Update(Invalid("%s is %s; it must be one of %s", key, Quoted(*text),
                         absl::StrJoin(choices, ", ")));
  return fallback;
}

TreeSpec Options::Tree() {
  TreeSpec spec;
  const int kind = Choice("tree", spec.kind, {"quad", "kd", "cluster"});
  spec.kind = static_cast<TreeSpec::Kind>(kind);
  const bool is_cluster = spec.kind == TreeSpec::kCluster;
  if (is_cluster) spec.height = kDefaultClusterHeight;
  spec.height = Integer("height", spec.height, 1, TreeSpec::kMostHeight);
  if (is_cluster) spec.arity = Integer("arity", spec.arity, 2, kMostArity);
  return spec;
}

absl::Status Options::Finish() const {
  RETURN_IF_ERROR(status_);
  for (const auto& [key, value] : values_) {
    if (std::ranges::count(known_, key) > 0) continue;
    if (known_.empty())
      return Invalid("unknown option %s; it takes none", Quoted(key));
    return Invalid("unknown option %s; the options are %s", Quoted(key),
                   absl::StrJoin(known_, ", "));
  }
  return absl::OkStatus();
}

}  // namespace barrow
