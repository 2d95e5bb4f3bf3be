#ifndef BARROW_CLIENT_FORMATS_NPZ_READER_H_
#define BARROW_CLIENT_FORMATS_NPZ_READER_H_

#include <string>

#include "absl/status/status.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

namespace barrow {

// Reads a .npz file with `vectors`, `offsets`, and perhaps `ids` and `weights`.
// Its arrays are read side by side, so it needs a file: `path` if that is not
// empty and has the same bytes as `input`, else a temporary copy.
absl::Status ReadNpz(Input& input, const std::string& path,
                     const std::string& file, const ReadOptions& options,
                     Meter& meter, RecordSink& sink);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_NPZ_READER_H_
