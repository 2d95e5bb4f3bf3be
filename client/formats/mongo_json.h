#ifndef BARROW_CLIENT_FORMATS_MONGO_JSON_H_
#define BARROW_CLIENT_FORMATS_MONGO_JSON_H_

#include <optional>
#include <string>

#include "barrow/v1/record.pb.h"

// MongoDB's Extended JSON wraps what JSON has no type for in an object with one
// field, such as {"$oid": "64b7"} or {"$numberLong": "12"}.

namespace barrow {

// The wrapped value as text, if `value` is such a wrapper.
std::optional<std::string> MongoText(const v1::Value& value);

// Replaces each wrapper in `value` by its number, or else by its text.
void UnwrapMongoValues(v1::Value& value);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_MONGO_JSON_H_
