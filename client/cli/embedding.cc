#include "client/cli/embedding.h"

#include "client/cli/terminal.h"
#include "client/formats/load_report.h"

namespace barrow {

int64_t EmbeddedBatchBytes(const v1::Server& server) {
  constexpr int64_t kBytesPerThread = 32 << 10;
  return kBytesPerThread * server.threads();
}

void WarnOfTruncation(int64_t embedded, int64_t truncated, bool has_passages) {
  if (const auto warning = TruncationWarning(embedded, truncated, has_passages))
    PrintWarning(*warning);
}

}  // namespace barrow
