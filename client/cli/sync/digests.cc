#include "client/cli/sync/digests.h"

#include <xxhash.h>

#include <string>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/formats/documents.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"

namespace barrow {

uint64_t StampOf(const ScannedFile& file, const ReadOptions& reading) {
  const std::string facts = absl::StrFormat(
      "%d %d %d %d %d %d %d %d %d %s\t%s\t%s\t%s\t%s", kExtractionVersion,
      file.bytes, absl::ToUnixNanos(file.modified),
      absl::ToUnixNanos(file.changed), static_cast<int>(reading.format),
      static_cast<int>(reading.date_order),
      static_cast<int>(reading.decimal_mark), reading.separator,
      reading.quotes.has_value() ? static_cast<int>(*reading.quotes) : -1,
      reading.encoding, reading.id_field,
      absl::StrJoin(reading.text_fields, "\n"),
      absl::StrJoin(reading.columns, "\n"),
      absl::StrJoin(reading.as_text, "\n"));
  return XXH3_64bits(facts.data(), facts.size());
}

uint64_t DigestOf(const v1::Record& record) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream coder(&stream);
    // Otherwise the metadata comes in another order in each process.
    coder.SetSerializationDeterministic(true);
    record.SerializeToCodedStream(&coder);
  }
  return XXH3_64bits(bytes.data(), bytes.size());
}

}  // namespace barrow
