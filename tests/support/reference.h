#ifndef BARROW_TESTS_SUPPORT_REFERENCE_H_
#define BARROW_TESTS_SUPPORT_REFERENCE_H_

#include <vector>

#include "index/transport/query.h"

// Slow, plain solvers to test against. They share no code with the library's.

namespace barrow {

// The least cost of a plan, in long double. Both sides must have the same sum.
double ReferenceCost(const std::vector<std::vector<long double>>& costs,
                     std::vector<long double> supply,
                     std::vector<long double> demand);

// The same with a price for each unit of either side that is left unmatched.
double ReferenceUnbalancedCost(std::vector<std::vector<long double>> costs,
                               std::vector<long double> supply,
                               std::vector<long double> demand,
                               const std::vector<long double>& destroy,
                               const std::vector<long double>& create);

// The distance under the query's metric, in long double.
double ReferenceDistance(const Query& query, const Bag& document);

// The same in integers, where only the ground costs are rounded, each to 64
// bits. It holds for any ratios, and suits up to about twenty points.
long double UnroundedReferenceDistance(const Query& query, const Bag& document);

}  // namespace barrow

#endif  // BARROW_TESTS_SUPPORT_REFERENCE_H_
