#ifndef BARROW_TESTS_SUPPORT_REFERENCE_H_
#define BARROW_TESTS_SUPPORT_REFERENCE_H_

#include <vector>

#include "index/transport/query.h"

namespace barrow {

// The least cost of a plan, by successive shortest paths in long double. It
// shares no code with the library. Both sides must have the same sum.
double ReferenceCost(const std::vector<std::vector<long double>>& costs,
                     std::vector<long double> supply,
                     std::vector<long double> demand);
// The same with a price for each unit of either side that is left unmatched.
double ReferenceUnbalancedCost(std::vector<std::vector<long double>> costs,
                               std::vector<long double> supply,
                               std::vector<long double> demand,
                               const std::vector<long double>& destroy,
                               const std::vector<long double>& create);
double ReferenceDistance(const Query& query, const Bag& document);

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_REFERENCE_H_
