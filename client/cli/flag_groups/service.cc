#include "client/cli/flag_groups/service.h"

#include <cstdint>

#include "absl/strings/str_cat.h"

namespace barrow {
namespace {

// Beyond any machine's cores; more is surely a slip.
constexpr uint64_t kMostThreads = 4096;

}  // namespace

void AddServiceFlags(Flags& flags, const ServiceHeadings& headings,
                     ServerOptions& options) {
  flags
      .Whole("--threads", 1, kMostThreads,
             "Threads that compute (default: one for each core)",
             [&options](uint64_t n) { options.threads = static_cast<int>(n); })
      .FromEnvironment()
      .Group(headings.threads);
  flags
      .Path("--models", "A folder of model folders that collections may use",
            options.models.folder)
      .ValueName("DIR")
      .FromEnvironment()
      .Group(headings.threads);
  flags
      .Text("--vector-target",
            "Use this instruction set, such as avx2, and not the best",
            Into(options.vector_target))
      .FromEnvironment()
      .Group(headings.vector_target);
  for (const LimitFlag& limit : LimitFlags()) {
    int64_t& value = options.limits.*limit.member;
    flags
        .Whole(absl::StrCat("--", limit.name), limit.least, limit.most,
               absl::StrCat(limit.meaning, " (", value, ")"),
               [&value](uint64_t n) { value = static_cast<int64_t>(n); })
        .FromEnvironment()
        .Group(headings.limits);
  }
}

}  // namespace barrow
