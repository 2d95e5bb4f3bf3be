#include "client/cli/embedding.h"

#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/terminal.h"

namespace barrow {

int64_t EmbeddedBatchBytes(const v1::Server& server) {
  constexpr int64_t kBytesPerThread = 32 << 10;
  return kBytesPerThread * server.threads();
}

void WarnOfTruncation(int64_t embedded, int64_t truncated, bool has_passages) {
  // Now and then a passage of code or numbers has too many tokens.
  if (truncated <= (has_passages ? embedded / 2 : 0)) return;
  PrintWarning(absl::StrFormat(
      "the model read only the beginning of %s; to embed all of the text, "
      "make the collection with %s",
      Counted(truncated, has_passages ? "long passage" : "long record"),
      has_passages ? "fewer words in --passages" : "--passages"));
}

}  // namespace barrow
