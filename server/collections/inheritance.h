#ifndef BARROW_SERVER_COLLECTIONS_INHERITANCE_H_
#define BARROW_SERVER_COLLECTIONS_INHERITANCE_H_

#include <functional>
#include <string>

#include "absl/status/status.h"
#include "barrow/v1/collection.pb.h"
#include "server/collections/catalog.h"
#include "server/collections/state.h"

// What a new copy takes from its source, apart from the records.

namespace barrow {

// The source's settings, with those that are set in `named` in their place.
v1::Settings InheritSettings(const State& source, const v1::Settings& named);

// Makes an empty copy, with the source's imported vectors.
absl::Status CreateCopy(Catalog& catalog, const Collection& source,
                        const std::string& name, const v1::Settings& named,
                        const std::function<bool()>& cancelled);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_INHERITANCE_H_
