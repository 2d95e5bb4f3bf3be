#ifndef BARROW_BASE_CONVENTIONS_H_
#define BARROW_BASE_CONVENTIONS_H_

#include <algorithm>
#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/ascii.h"
#include "absl/strings/string_view.h"

// What the clients and the server agree on, beyond the API's messages.

namespace barrow {

// The fields of a record itself, whose names metadata may not take.
inline constexpr absl::string_view kRecordFields[] = {
    "id", "title", "text", "terms", "vectors", "weights"};

// What plain JSON calls a record's sections. Many records have metadata that is
// named "sections".
inline constexpr absl::string_view kSectionsField = "_sections";

// The length of the passages of a collection that `sync` makes, and the most
// that a collection may have.
inline constexpr int kDefaultPassageWords = 150;
inline constexpr int kMostPassageWords = 100'000;

// Clients gather items into messages of about this size.
inline constexpr int64_t kBatchBytes = 2 << 20;
// Keeps the reply to a batch small, even if it refuses every record.
inline constexpr int kBatchRecords = 4096;
// The most that Protobuf adds to a field: its tag and its length.
inline constexpr int64_t kFieldFramingBytes = 8;

// The model of a collection that `sync` makes: a repository of the hub.
inline constexpr char kDefaultModel[] = "Xenova/all-MiniLM-L6-v2";

// A key has to fit in a header.
inline absl::Status CheckApiKey(absl::string_view key) {
  return std::ranges::all_of(key, absl::ascii_isgraph)
             ? absl::OkStatus()
             : absl::InvalidArgumentError(
                   "an API key has only printable ASCII characters, and no "
                   "spaces");
}

}  // namespace barrow

#endif  // BARROW_BASE_CONVENTIONS_H_
