#ifndef BARROW_INDEX_SEGMENT_ATTRIBUTES_H_
#define BARROW_INDEX_SEGMENT_ATTRIBUTES_H_

#include <string>
#include <variant>

#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"

// A document's metadata as filters see it: a list of names and scalar values,
// packed into one string. An array repeats its name. Never stored on disk.

namespace barrow {

// A long double holds every 64-bit integer and every double exactly.
using AttributeValue = std::variant<bool, long double, absl::string_view>;

void AppendAttribute(absl::string_view name, const AttributeValue& value,
                     std::string& packed);

void ForEachAttribute(
    absl::string_view packed,
    absl::FunctionRef<void(absl::string_view, const AttributeValue&)> visit);

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_ATTRIBUTES_H_
