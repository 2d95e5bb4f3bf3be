#ifndef BARROW_INDEX_SCORING_ESTIMATORS_FACTORIES_H_
#define BARROW_INDEX_SCORING_ESTIMATORS_FACTORIES_H_

#include <memory>

#include "index/scoring/estimators/estimator.h"
#include "index/scoring/estimators/options.h"

// Each is defined in the file of its name, and listed in registry.cc.

namespace barrow {

std::unique_ptr<Estimator> MakeAct(Options& options);
std::unique_ptr<Estimator> MakeDual(Options& options);
std::unique_ptr<Estimator> MakeExact(Options& options);
std::unique_ptr<Estimator> MakeFlowtree(Options& options);
std::unique_ptr<Estimator> MakeFlowtreeGkr(Options& options);
std::unique_ptr<Estimator> MakeGreedy(Options& options);
std::unique_ptr<Estimator> MakeIct(Options& options);
std::unique_ptr<Estimator> MakeKGreedy(Options& options);
std::unique_ptr<Estimator> MakeMean(Options& options);
std::unique_ptr<Estimator> MakeOverlap(Options& options);
std::unique_ptr<Estimator> MakeProjected(Options& options);
std::unique_ptr<Estimator> MakeQuadtree(Options& options);
std::unique_ptr<Estimator> MakeRwmd(Options& options);
std::unique_ptr<Estimator> MakeSinkhorn(Options& options);
std::unique_ptr<Estimator> MakeSlicedIct(Options& options);
std::unique_ptr<Estimator> MakeSlicedKGreedy(Options& options);
std::unique_ptr<Estimator> MakeTfIdf(Options& options);
std::unique_ptr<Estimator> MakeTransshipment(Options& options);
std::unique_ptr<Estimator> MakeTreeGkr(Options& options);
std::unique_ptr<Estimator> MakeUnshared(Options& options);

// ACT with a given number of capped transfers; with none it is R-WMD.
std::unique_ptr<Estimator> MakeActWith(int transfers);

}  // namespace barrow

#endif  // BARROW_INDEX_SCORING_ESTIMATORS_FACTORIES_H_
