#ifndef BARROW_CLIENT_CLI_SYNC_DIGESTS_H_
#define BARROW_CLIENT_CLI_SYNC_DIGESTS_H_

#include <cstdint>

#include "barrow/v1/record.pb.h"
#include "client/cli/sync/folder_scan.h"
#include "client/formats/reading.h"

// Both numbers are stored. If a later Barrow computes others, its first sync
// reads and sends everything again, but embeds only what has changed.

namespace barrow {

// Changes whenever reading the file may give other records.
uint64_t StampOf(const ScannedFile& file, const ReadOptions& reading);

uint64_t DigestOf(const v1::Record& record);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_SYNC_DIGESTS_H_
