#ifndef BARROW_CLIENT_FORMATS_READING_H_
#define BARROW_CLIENT_FORMATS_READING_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "barrow/v1/record.pb.h"

namespace barrow {

enum class DateOrder : uint8_t { kUnknown, kDayFirst, kMonthFirst };
enum class DecimalMark : uint8_t { kUnknown, kPoint, kComma };

struct ReadOptions {
  enum Format : uint8_t { kAuto, kJson, kTable, kText, kNpz };

  Format format = kAuto;
  std::string id_field;
  std::vector<std::string> text_fields;
  // A table's column names, if it has no header.
  std::vector<std::string> columns;
  // Columns that stay text, whatever their cells look like.
  std::vector<std::string> as_text;
  // Whether a table quotes its cells. Unset to find out.
  std::optional<bool> quotes;
  std::string encoding;
  char separator = 0;  // 0 to find out.
  DateOrder date_order = DateOrder::kUnknown;
  DecimalMark decimal_mark = DecimalMark::kUnknown;
  // Whether to take the text out of HTML, Markdown, PDF and DOCX files.
  bool extract = false;
  // Queries need no id, and a text file holds one on each line.
  bool queries = false;
  // No more of one record is held in memory.
  size_t most_bytes = size_t{256} << 20;
};

// Where a record is: its line, or its number in a file that has no lines.
struct Place {
  std::string ToString() const;

  std::string file;
  int64_t line = 0;
};

// Takes what a reader finds. An error from it stops the reader.
class RecordSink {
 public:
  virtual ~RecordSink() = default;

  virtual absl::Status Take(const Place& place, v1::Record record) = 0;
  // A bad record, or with line 0 a bad file. Reading goes on.
  virtual absl::Status Reject(const Place& place,
                              const absl::Status& cause) = 0;
  virtual void Warn(const std::string& message) = 0;
  // A member of a folder or an archive that holds no records, such as an image.
  virtual void Skip(const std::string& file, const std::string& cause) {
    Warn(file + ": skipped, since " + cause);
  }

  absl::Status Offer(const Place& place, absl::StatusOr<v1::Record> record) {
    return record.ok() ? Take(place, *std::move(record))
                       : Reject(place, record.status());
  }
};

// The name under which a field is kept as metadata: its own, unless that
// belongs to the record itself, in which case it gains an underscore.
std::string MetadataName(std::string field);

absl::Status TooLong(const ReadOptions& options);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_READING_H_
