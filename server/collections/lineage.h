#ifndef BARROW_SERVER_COLLECTIONS_LINEAGE_H_
#define BARROW_SERVER_COLLECTIONS_LINEAGE_H_

#include <string>

#include "server/collections/state.h"
#include "server/store/stored.pb.h"

// Which collection is a copy of which, and whose writes each one holds.

namespace barrow {

// The lineage of a copy of `source`, whose instance is given. With `complete`,
// the copy holds every write of that state, and otherwise none is certain.
stored::Lineage LineageOfCopy(const State& source, const std::string& instance,
                              bool complete);

// Whether Copy filled it from `source` itself.
bool IsCopyOf(const State& copy, const State& source);

// Whether it was copied, perhaps in several steps, from that instance.
bool DescendsFrom(const State& copy, const std::string& instance);

// Whether `other` is known to lack some write of `state`. That is known only if
// one comes from the other, or both from a third.
bool LacksWritesOf(const State& other, const State& state);

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_LINEAGE_H_
