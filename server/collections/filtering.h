#ifndef BARROW_SERVER_COLLECTIONS_FILTERING_H_
#define BARROW_SERVER_COLLECTIONS_FILTERING_H_

#include <string>

#include "absl/status/status.h"
#include "index/search/filter.h"
#include "server/collections/state.h"

namespace barrow {

// Lets the filter read the records of `state`, which must outlive its use.
// Fails if the filter does not suit the collection.
absl::Status BindFilter(const State& state, Filter& filter);

// Fails for the dense field, which segments hold only as a vector.
absl::Status CheckNotDenseField(const State& state, const std::string& field);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_FILTERING_H_
