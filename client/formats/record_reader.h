#ifndef BARROW_CLIENT_FORMATS_RECORD_READER_H_
#define BARROW_CLIENT_FORMATS_RECORD_READER_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

namespace barrow {

// Reads the records of a file, folder or archive, or of "-" for standard input,
// in any format that docs/formats.md lists. A file that cannot be read goes to
// the sink like a bad record, so the only errors returned are the sink's.
absl::Status ReadRecords(const std::string& path, const ReadOptions& options,
                         Meter& meter, RecordSink& sink);

// The same for one file of a folder, as if the whole folder were read. `inside`
// is its relative path.
absl::Status ReadMember(const std::string& folder, const std::string& inside,
                        const ReadOptions& options, Meter& meter,
                        RecordSink& sink);

// The same for bytes that came from a file named `name`.
absl::Status ReadRecords(std::unique_ptr<Input> input, const std::string& name,
                         const ReadOptions& options, Meter& meter,
                         RecordSink& sink);

// Opens a file of JSON, perhaps compressed, through Decode(). `encoding` may be
// empty.
absl::StatusOr<std::unique_ptr<Input>> OpenText(const std::string& path,
                                                const std::string& encoding,
                                                Meter& meter);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_RECORD_READER_H_
