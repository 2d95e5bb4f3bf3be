#ifndef BARROW_INDEX_SEARCH_STORED_RECORDS_H_
#define BARROW_INDEX_SEARCH_STORED_RECORDS_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/encode/analyzer.h"
#include "index/measure.h"
#include "index/segment/attributes.h"

namespace barrow {

// An object of a record's metadata, or all of it. In each method the name may
// have dots, and an array on the way stands for each of its elements.
class MetadataObject {
 public:
  using ScalarTest = absl::FunctionRef<bool(const AttributeValue&)>;
  using ObjectTest = absl::FunctionRef<bool(const MetadataObject&)>;

  virtual ~MetadataObject() = default;

  // Whether the field is there, and is not null.
  virtual bool HasValue(absl::string_view name) const = 0;
  // Whether any scalar, or any object, of the field passes the test.
  virtual bool AnyScalar(absl::string_view name, ScalarTest test) const = 0;
  virtual bool AnyObject(absl::string_view name, ObjectTest test) const = 0;
};

// What a filter needs of a snapshot's records, and its segments do not hold.
// Thread-safe.
class StoredRecords {
 public:
  using MetadataTest =
      absl::FunctionRef<absl::StatusOr<bool>(const MetadataObject&)>;

  virtual ~StoredRecords() = default;

  virtual const Analyzer& analyzer() const = 0;

  // Whether each record's bags have just the terms that the analyser finds in
  // its title and text. If so, most texts need not be read.
  virtual bool BagsMirrorTexts() const = 0;
  // kNoTerm if no bag has the term.
  virtual TermId FindTerm(absl::string_view spelling) const = 0;

  // Both require that the record exists.
  virtual absl::StatusOr<std::string> Text(absl::string_view id) const = 0;
  virtual absl::StatusOr<bool> TestMetadata(absl::string_view id,
                                            MetadataTest test) const = 0;
};

}  // namespace barrow

#endif  // BARROW_INDEX_SEARCH_STORED_RECORDS_H_
