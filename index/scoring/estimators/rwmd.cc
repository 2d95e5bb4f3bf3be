// Relaxed WMD (Kusner et al., 2015): each point moves whole to its nearest. It
// is ACT without any capped transfer.

#include "index/scoring/estimators/factories.h"

namespace barrow {

std::unique_ptr<Estimator> MakeRwmd(Options& /*options*/) {
  return MakeActWith(0);
}

}  // namespace barrow
