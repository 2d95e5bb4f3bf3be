#ifndef BARROW_INDEX_KERNELS_DENSE_H_
#define BARROW_INDEX_KERNELS_DENSE_H_

#include <cstddef>
#include <cstdint>
#include <span>

// Dense vectors, of which a document has one, and their dot products.

namespace barrow {

// Quantized vectors are padded with zeros to a multiple of this length.
inline constexpr size_t kDenseBlock = 32;

// Sets out[k] to the dot product of `probe` and row number `chosen[k]` of
// `rows`. All have `stride` entries, a multiple of kDenseBlock. The sum of the
// products' magnitudes must fit in 31 bits.
void QuantizedDots(const int8_t* rows, size_t stride,
                   std::span<const uint32_t> chosen, const int16_t* probe,
                   int32_t* out);

// The cosine of two vectors, in double arithmetic, and the same to the last bit
// on every instruction set. It is exactly 1 for equal vectors, and 0 if one is
// zero or their dimensions differ.
double Cosine(std::span<const float> a, std::span<const float> b);

}  // namespace barrow

#endif  // BARROW_INDEX_KERNELS_DENSE_H_
