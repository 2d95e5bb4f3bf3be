#ifndef BARROW_CLIENT_FORMATS_TABLE_READER_H_
#define BARROW_CLIENT_FORMATS_TABLE_READER_H_

#include <string>

#include "absl/status/status.h"
#include "client/formats/field_census.h"
#include "client/formats/input.h"
#include "client/formats/reading.h"

namespace barrow {

// Whether the first rows of `input` include a header with an id and a text.
bool LooksLikeTable(Input& input, const ReadOptions& options);

// Reads CSV or TSV. The type of each metadata column, and how it spells numbers
// and dates, is taken from the first 16 MiB of rows; if those leave a doubt,
// nothing is read. `input` must come from Decode().
absl::Status ReadTable(Input& input, const std::string& file,
                       const ReadOptions& options, FieldCensus& census,
                       RecordSink& sink);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_TABLE_READER_H_
