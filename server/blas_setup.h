#ifndef BARROW_SERVER_BLAS_SETUP_H_
#define BARROW_SERVER_BLAS_SETUP_H_

#include <cstdint>

// OpenBLAS maps a large buffer for each of its threads, and for a caller when
// it first multiplies. If the mapping fails, it tries again for ever.
//
// Linking this file keeps OpenBLAS from starting threads, which Barrow does not
// use.

namespace barrow {

// OpenBLAS's BUFFER_SIZE on x86-64. It is smaller on arm64.
inline constexpr int64_t kBlasBufferBytes = int64_t{128} << 20;

// Has OpenBLAS map one buffer now. It keeps it for later callers. Requires that
// there is room for it.
void MapBlasBuffer();

}  // namespace barrow

#endif  // BARROW_SERVER_BLAS_SETUP_H_
