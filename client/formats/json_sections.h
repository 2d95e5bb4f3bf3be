#ifndef BARROW_CLIENT_FORMATS_JSON_SECTIONS_H_
#define BARROW_CLIENT_FORMATS_JSON_SECTIONS_H_

#include <string>

#include "absl/status/status.h"
#include "barrow/v1/record.pb.h"

// A record's sections in plain JSON:
// "_sections": [{"start": 0, "headings": ["Setup"], "page": 1, "anchor": "s"}]

namespace barrow {

// Moves the sections out of the metadata that a JSON object has become. A field
// of their name stays metadata unless it is an array of objects with a "start".
absl::Status TakeSectionsFromMetadata(v1::Record& record);

std::string JsonOfSection(const v1::Section& section);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_JSON_SECTIONS_H_
