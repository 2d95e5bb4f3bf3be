#ifndef BARROW_CLIENT_FORMATS_COLUMN_TYPE_H_
#define BARROW_CLIENT_FORMATS_COLUMN_TYPE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"
#include "client/formats/reading.h"

namespace barrow {

// The cell without white space around it, or Excel's ="007" wrapper.
absl::string_view Unwrapped(absl::string_view cell);

// What one column of a table holds, and how it spells it. A column is of
// numbers, dates or booleans if at least half of its cells are; its other cells
// stay text.
class ColumnType {
 public:
  // Cells that can be read in only one way.
  struct Spelling {
    int64_t point = 0, comma = 0, day_first = 0, month_first = 0;
  };

  void Observe(absl::string_view cell);
  void AddEvidence(Spelling& total) const;
  // Settles any doubt by the options, by this column's cells, or else by those
  // of the whole file. Fails, naming the flag, if a doubt is left.
  absl::Status Decide(const ReadOptions& options, const Spelling& file,
                      char separator);

  absl::StatusOr<v1::Value> Read(absl::string_view cell) const;

 private:
  enum Kind : uint8_t { kText, kNumber, kDate, kBoolean };

  Kind Majority() const;
  absl::Status CheckSpelling(const std::string& text) const;

  int64_t cells_ = 0, numbers_ = 0, dates_ = 0, booleans_ = 0;
  bool codes_ = false;  // Some cell has leading zeros.
  Spelling shown_;
  std::string doubtful_;
  Kind kind_ = kText;
  DecimalMark mark_ = DecimalMark::kUnknown;
  DateOrder order_ = DateOrder::kUnknown;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_COLUMN_TYPE_H_
