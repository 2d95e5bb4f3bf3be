#include "client/cli/flag_groups/selection.h"

#include <algorithm>
#include <cstdint>

namespace barrow {

void AddFilterFlag(Flags& flags, const Flags::Setter<std::string>& set) {
  flags
      .Text(
          "--filter",
          "A condition on id, title, text or metadata, such as 'year >= 1993'",
          set)
      .ValueName("EXPR");
}

Flag AddMaxDistanceFlag(Flags& flags, const Flags::Setter<double>& set) {
  return flags.Real("--max-distance", "The greatest distance, inclusive", set);
}

void AddHitCountFlag(Flags& flags, const Flags::Setter<int>& set) {
  flags.Whole("-k", 1, UINT64_MAX, "The number of hits (10)",
              [set](uint64_t k) {
                // Any k beyond the API's range asks for all hits.
                set(static_cast<int>(std::min<uint64_t>(k, INT32_MAX)));
              });
}

}  // namespace barrow
