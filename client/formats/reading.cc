#include "client/formats/reading.h"

#include "absl/strings/str_cat.h"
#include "base/conventions.h"
#include "base/status.h"

namespace barrow {

std::string Place::ToString() const {
  return line == 0 ? file : absl::StrCat(file, ":", line);
}

std::string MetadataName(std::string field) {
  for (const absl::string_view own : kRecordFields) {
    if (field == own) return field + "_";
  }
  return field;
}

absl::Status TooLong(const ReadOptions& options) {
  return Invalid(
      "the record is over %d bytes, far past the limit (--max-record-bytes)",
      options.most_bytes);
}

}  // namespace barrow
