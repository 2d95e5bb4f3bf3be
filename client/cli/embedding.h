#ifndef BARROW_CLIENT_CLI_EMBEDDING_H_
#define BARROW_CLIENT_CLI_EMBEDDING_H_

#include <cstdint>

#include "barrow/v1/search_service.pb.h"

// For the commands that store records in a collection with a model.

namespace barrow {

// As much text as the model embeds in a second or two, so that progress shows,
// and an interruption loses little.
int64_t EmbeddedBatchBytes(const v1::Server& server);

// Takes the sums of the counts in the server's replies.
void WarnOfTruncation(int64_t embedded, int64_t truncated, bool has_passages);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_EMBEDDING_H_
