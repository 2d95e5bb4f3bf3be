#ifndef BARROW_SERVER_COLLECTIONS_DENSE_FIELD_H_
#define BARROW_SERVER_COLLECTIONS_DENSE_FIELD_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/collections/metadata.h"
#include "server/limits.h"

// Dense vectors that records and queries bring with them, in a metadata field.

namespace barrow {

// The vector in the field `name`, scaled to length 1. The field is an array of
// numbers, or the text of one, as a table's cell has it. The result is empty if
// the field is missing or null.
absl::StatusOr<std::vector<float>> ReadDenseField(const Metadata& metadata,
                                                  const std::string& name,
                                                  const Limits& limits);

// The same for a record to be stored, which must have a vector.
absl::StatusOr<std::vector<float>> RequireDenseField(const Metadata& metadata,
                                                     const std::string& name,
                                                     const Limits& limits);

// A collection with no dense vector yet has dimension 0, and takes any.
absl::Status CheckDenseDimension(size_t given, int dimension);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_DENSE_FIELD_H_
