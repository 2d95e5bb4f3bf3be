#ifndef BARROW_CLIENT_FORMATS_TEXT_READER_H_
#define BARROW_CLIENT_FORMATS_TEXT_READER_H_

#include <string>

#include "absl/status/status.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

// Reads plain text. `input` must come from Decode(), and `file` is for
// messages.

namespace barrow {

// Fails unless a file's name can be the id of its record.
absl::Status CheckNameIsId(const std::string& name);

// The whole text is one record.
absl::Status ReadDocument(Input& input, const std::string& file,
                          const std::string& id, const ReadOptions& options,
                          RecordSink& sink);

// Each line that is not blank is a record with no id.
absl::Status ReadLines(Input& input, const std::string& file,
                       const ReadOptions& options, RecordSink& sink);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_TEXT_READER_H_
