#ifndef BARROW_CLIENT_FORMATS_FIELD_CENSUS_H_
#define BARROW_CLIENT_FORMATS_FIELD_CENSUS_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "client/formats/reading.h"

namespace barrow {

// Finds the fields and columns that the options name but no record has, which
// are mostly mistyped.
class FieldCensus {
 public:
  explicit FieldCensus(const ReadOptions& options);

  // Some record has this field or column.
  void Add(absl::string_view name);
  // An option's `name` has matched a column, perhaps spelt another way.
  void MarkFound(absl::string_view name);

  bool saw_fields() const { return !seen_.empty(); }
  // One for each name that was not found.
  std::vector<std::string> Warnings() const;

 private:
  struct Wanted {
    absl::string_view flag;
    std::string name;
  };

  std::vector<Wanted> missing_;
  std::vector<std::string> seen_;  // The first few, while any is missing.
  bool saw_more_ = false;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_FIELD_CENSUS_H_
