#ifndef BARROW_BASE_FILE_FIELDS_H_
#define BARROW_BASE_FILE_FIELDS_H_

namespace barrow {

// The metadata that a sync gives each record, to tell of its file.
inline constexpr char kPathField[] = "path";
inline constexpr char kModifiedField[] = "modified";

}  // namespace barrow

#endif  // BARROW_BASE_FILE_FIELDS_H_
