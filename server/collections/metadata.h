#ifndef BARROW_SERVER_COLLECTIONS_METADATA_H_
#define BARROW_SERVER_COLLECTIONS_METADATA_H_

#include <string>

#include "absl/status/status.h"
#include "barrow/v1/record.pb.h"
#include "index/segment/attributes.h"
#include "server/limits.h"

namespace barrow {

using Metadata = google::protobuf::Map<std::string, v1::Value>;

// Null for null, and for an array or an object.
AttributeValue ScalarOf(const v1::Value& value);

absl::Status CheckMetadata(const Metadata& metadata, const Limits& limits);

// Adds a record's title, unless it is null, and its metadata, for filters.
void AddAttributes(const std::string* title, const Metadata& metadata,
                   uint32_t record, AttributeColumns::Builder& columns);

// The field of that name, perhaps a nested one; null if there is none.
const v1::Value* FindField(const Metadata& metadata, const std::string& name);
// Removes the field that FindField() finds.
void EraseField(const std::string& name, Metadata& metadata);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_METADATA_H_
