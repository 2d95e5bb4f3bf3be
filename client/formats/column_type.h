#ifndef BARROW_CLIENT_FORMATS_COLUMN_TYPE_H_
#define BARROW_CLIENT_FORMATS_COLUMN_TYPE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "barrow/v1/record.pb.h"
#include "client/formats/cells.h"
#include "client/formats/reading.h"

namespace barrow {

// The cell without white space around it, or Excel's ="007" wrapper.
absl::string_view Unwrapped(absl::string_view cell);

// What one column of a table holds, and how it spells it. A column is of
// numbers, dates or booleans if at least half of its cells are, and none shows
// that they only look so. Its other cells stay text.
//
// Observe() a sample of the cells, then Decide(), then Read() every cell.
class ColumnType {
 public:
  // Counts the cells that can be read in only one way.
  struct Spelling {
    int64_t point = 0;
    int64_t comma = 0;
    int64_t day_first = 0;
    int64_t month_first = 0;
  };

  // Makes it a column of text, whatever its cells look like.
  void KeepAsText() { keep_as_text_ = true; }

  void Observe(absl::string_view cell);
  // Adds this column's spelling to that of the whole file.
  void AddEvidence(Spelling& file) const;
  // Settles any doubt by the options, by this column's cells, or else by those
  // of the whole file. Fails, naming the flag, if a doubt is left.
  absl::Status Decide(const ReadOptions& options, const Spelling& file,
                      char separator);

  absl::StatusOr<v1::Value> Read(absl::string_view cell) const;

 private:
  enum Kind : uint8_t { kText, kNumber, kDate, kBoolean };

  // Each returns whether `text` is one.
  bool ObserveNumber(const std::string& text, Lookalike lookalike);
  bool ObserveDate(const std::string& text, Lookalike lookalike);

  // Whether a cell that looks so is a number in this column.
  bool IsNumberHere(Lookalike lookalike) const;
  Kind Vote() const;

  // Fails if `text` has two readings and nothing has settled which.
  absl::Status CheckUnambiguous(const std::string& text) const;
  // Each leaves `value` alone if `text` is not one.
  absl::Status ReadNumber(const std::string& text, v1::Value& value) const;
  absl::Status ReadDate(const std::string& text, v1::Value& value) const;

  bool keep_as_text_ = false;

  // What Observe() has seen.
  int64_t cells_ = 0;
  int64_t numbers_ = 0;
  int64_t dates_ = 0;
  int64_t booleans_ = 0;
  int64_t versions_ = 0;  // That are neither numbers nor dates.
  int64_t dates_like_versions_ = 0;
  bool has_code_ = false;
  bool has_phone_number_ = false;
  bool has_ip_address_ = false;
  bool has_negative_ = false;
  bool has_european_number_ = false;  // Such as 1.234.567 or 1,5.
  Spelling spelling_;
  std::string ambiguous_cell_;  // The first, if any.

  // What Decide() has settled.
  Kind kind_ = kText;
  DecimalMark mark_ = DecimalMark::kUnknown;
  DateOrder order_ = DateOrder::kUnknown;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_COLUMN_TYPE_H_
