#ifndef BARROW_INDEX_SCORING_BOUNDS_EXCESS_BOUND_H_
#define BARROW_INDEX_SCORING_BOUNDS_EXCESS_BOUND_H_

#include <memory>

#include "index/scoring/bounds/bound.h"

namespace barrow {

// A scan that needs nothing built: the price of the difference in total mass,
// which must be destroyed or created. Under a balanced metric it is 0.
std::unique_ptr<Bound> MakeExcessBound(const Comparison& comparison);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_BOUNDS_EXCESS_BOUND_H_
