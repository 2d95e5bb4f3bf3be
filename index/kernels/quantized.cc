// A query meets every term of the vocabulary, so these loops take much of a
// search's time. They compute |x|² + |y|² - 2x·y with the dot product in
// integers, where it is exact. Each lane holds another term, so that no sum
// crosses lanes. The result is one column of bytes for each probe.
//
// The invariant: every rounding and saturation lowers a cost, never raises it.
//
// Highway compiles this file once for each instruction set. The plain functions
// at its end call the best version that the processor has.

#include "index/kernels/quantized.h"

#include <algorithm>
#include <limits>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "index/kernels/quantized.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace barrow::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Ints = hn::CappedTag<int32_t, kTermBlock / 2>;
using Floats = hn::Rebind<float, Ints>;
using BytePerInt = hn::Rebind<uint8_t, Ints>;
constexpr int kLanes = hn::MaxLanes(Ints());

// Adds to each lane the dot product of the two int16 in that lane of a and b.
HWY_INLINE hn::Vec<Ints> AddDot(hn::Vec<Ints> a, hn::Vec<Ints> b,
                                hn::Vec<Ints> sum) {
#if HWY_TARGET == HWY_AVX3_DL
  // Highway has no operation for this instruction of VNNI.
  asm("vpdpwssd %2, %1, %0" : "+v"(sum.raw) : "v"(a.raw), "v"(b.raw));
  return sum;
#elif HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  // Only on x86 does this leave each pair's sum in its own lane.
  const hn::Repartition<int16_t, Ints> halves;
  auto unused = hn::Zero(Ints());
  return hn::ReorderWidenMulAccumulate(Ints(), hn::BitCast(halves, a),
                                       hn::BitCast(halves, b), sum, unused);
#else
  constexpr int kHalf = 16;  // Bits.
  const auto a_low = hn::ShiftRight<kHalf>(hn::ShiftLeft<kHalf>(a));
  const auto b_low = hn::ShiftRight<kHalf>(hn::ShiftLeft<kHalf>(b));
  const auto low = hn::Mul(a_low, b_low);
  const auto high = hn::Mul(hn::ShiftRight<kHalf>(a), hn::ShiftRight<kHalf>(b));
  return hn::Add(sum, hn::Add(low, high));
#endif
}

// Keeps the compiler from loading the vector again for each use.
HWY_INLINE hn::Vec<Ints> InRegister(hn::Vec<Ints> vector) {
#if HWY_ARCH_X86 && HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

// Stores two vectors of steps, rounded down and kept within a byte. They must
// be within the range of an int16.
HWY_INLINE void StoreSteps(hn::Vec<Floats> left, hn::Vec<Floats> right,
                           uint8_t* out) {
#if HWY_TARGET == HWY_AVX2
  // A third of the instructions that the general way takes.
  constexpr int kQuartersInOrder = 0b11'01'10'00;
  const __m256i words = _mm256_permute4x64_epi64(
      _mm256_packs_epi32(_mm256_cvttps_epi32(left.raw),
                         _mm256_cvttps_epi32(right.raw)),
      kQuartersInOrder);
  const __m128i bytes = _mm_packus_epi16(_mm256_castsi256_si128(words),
                                         _mm256_extracti128_si256(words, 1));
  _mm_storeu_si128(reinterpret_cast<__m128i*>(out), bytes);
#else
  // Demotion saturates at both ends.
  const BytePerInt d;
  hn::StoreU(hn::DemoteTo(d, hn::ConvertTo(Ints(), left)), d, out);
  hn::StoreU(hn::DemoteTo(d, hn::ConvertTo(Ints(), right)), d, out + kLanes);
#endif
}

// Quantizes the distances from kProbes probes to two vectors of terms. `terms`
// and `term_norms` start at `first_term`.
template <int kProbes>
HWY_INLINE void QuantizeTile(const int32_t* terms, const int32_t* term_norms,
                             GridPoints probes, int first_probe, size_t pairs,
                             float scale, float slack, uint8_t* const* out,
                             int first_term) {
  const Ints d;
  hn::Vec<Ints> dots[kProbes][2];
  for (auto& dot : dots) {
    dot[0] = hn::Zero(d);
    dot[1] = hn::Zero(d);
  }
  const int32_t* probe = probes.pairs + first_probe * pairs;
  for (size_t k = 0; k < pairs; ++k) {
    const auto left = InRegister(hn::LoadU(d, terms + k * kTermBlock));
    const auto right =
        InRegister(hn::LoadU(d, terms + k * kTermBlock + kLanes));
#pragma GCC unroll 8
    for (int j = 0; j < kProbes; ++j) {
      const auto pair = hn::Set(d, probe[j * pairs + k]);
      dots[j][0] = AddDot(left, pair, dots[j][0]);
      dots[j][1] = AddDot(right, pair, dots[j][1]);
    }
  }
#pragma GCC unroll 8
  for (int j = 0; j < kProbes; ++j) {
    const Floats f;
    hn::Vec<Floats> steps[2];
    for (int half = 0; half < 2; ++half) {
      const auto probe_norm = hn::Set(d, probes.squared_norms[first_probe + j]);
      const auto term_norm = hn::LoadU(d, term_norms + half * kLanes);
      const auto twice_dot = hn::Add(dots[j][half], dots[j][half]);
      const auto squared = hn::Sub(hn::Add(term_norm, probe_norm), twice_dot);
      const auto distance = hn::Sqrt(hn::ConvertTo(f, squared));
      steps[half] = hn::MulSub(distance, hn::Set(f, scale), hn::Set(f, slack));
    }
    StoreSteps(steps[0], steps[1], out[first_probe + j] + first_term);
  }
}

void QuantizeDistances(GridPoints terms, GridPoints probes, int pairs,
                       float scale, float slack, uint8_t* const* out) {
  for (int t = 0; t < terms.count; t += 2 * kLanes) {
    const int within_block = t % kTermBlock;
    const auto block_start = static_cast<size_t>(t - within_block);
    const int32_t* tile = terms.pairs + block_start * pairs + within_block;
    const int32_t* norms = terms.squared_norms + t;
    int j = 0;
    for (; j + kProbeGroup <= probes.count; j += kProbeGroup) {
      QuantizeTile<kProbeGroup>(tile, norms, probes, j, pairs, scale, slack,
                                out, t);
    }
    for (; j + 2 <= probes.count; j += 2)
      QuantizeTile<2>(tile, norms, probes, j, pairs, scale, slack, out, t);
    if (j < probes.count)
      QuantizeTile<1>(tile, norms, probes, j, pairs, scale, slack, out, t);
  }
}

// On x86 without VNNI, a lane of a rough dot product is two sums of 16 bits,
// one for each half of the points. They may wrap around on the way.
#undef BARROW_SUMS_IN_HALVES
#define BARROW_SUMS_IN_HALVES \
  (HWY_ARCH_X86 && HWY_TARGET > HWY_AVX3_DL && HWY_TARGET <= HWY_SSSE3)

// Adds to each lane the dot product of the four unsigned bytes of `terms` and
// the four signed ones of `probe`.
HWY_INLINE hn::Vec<Ints> AddRoughDot(hn::Vec<Ints> terms, hn::Vec<Ints> probe,
                                     hn::Vec<Ints> sum) {
#if HWY_TARGET == HWY_AVX3_DL
  asm("vpdpbusd %2, %1, %0" : "+v"(sum.raw) : "v"(terms.raw), "v"(probe.raw));
#elif HWY_TARGET == HWY_AVX3
  sum.raw =
      _mm512_add_epi16(sum.raw, _mm512_maddubs_epi16(terms.raw, probe.raw));
#elif HWY_TARGET == HWY_AVX2
  sum.raw =
      _mm256_add_epi16(sum.raw, _mm256_maddubs_epi16(terms.raw, probe.raw));
#elif BARROW_SUMS_IN_HALVES
  sum.raw = _mm_add_epi16(sum.raw, _mm_maddubs_epi16(terms.raw, probe.raw));
#else
  // A term's bytes are below 128, so they read the same as signed ones.
  constexpr int kTopByte = 24;
  for (int byte = 0; byte < 4; ++byte) {
    sum = hn::Add(sum, hn::Mul(hn::ShiftRight<kTopByte>(terms),
                               hn::ShiftRight<kTopByte>(probe)));
    terms = hn::ShiftLeft<8>(terms);
    probe = hn::ShiftLeft<8>(probe);
  }
#endif
  return sum;
}

HWY_INLINE hn::Vec<Ints> FinishRoughDot(hn::Vec<Ints> sum) {
#if BARROW_SUMS_IN_HALVES
  constexpr int32_t kTwoOnes = 0x10001;
  return AddDot(sum, hn::Set(Ints(), kTwoOnes), hn::Zero(Ints()));
#else
  return sum;
#endif
}

// Returns what a rough dot product with the probe must start from, for the
// terms' bias to cancel.
HWY_INLINE int32_t BiasOfProbe(const int32_t* probe, size_t quads) {
  const Ints d;
  const auto bias = hn::Set(d, RoughPoints::kRoughTermBias * 0x01010101);
  auto sum = hn::Zero(d);
  for (size_t k = 0; k < quads; ++k)
    sum = AddRoughDot(bias, hn::Set(d, probe[k]), sum);
#if BARROW_SUMS_IN_HALVES
  const hn::Repartition<int16_t, Ints> halves;
  return hn::GetLane(hn::BitCast(d, hn::Neg(hn::BitCast(halves, sum))));
#else
  return -hn::GetLane(sum);
#endif
}

std::vector<int32_t> BiasesOf(const int32_t* probes, size_t count,
                              size_t quads) {
  std::vector<int32_t> biases(count);
  for (size_t j = 0; j < count; ++j)
    biases[j] = BiasOfProbe(probes + j * quads, quads);
  return biases;
}

// Where the quads of two vectors of terms start, given the first of those.
HWY_INLINE const int32_t* RoughTileAt(const RoughPoints& terms, int first,
                                      size_t quads) {
  const int within_block = first % kTermBlock;
  return terms.quads + (first - within_block) * quads + within_block;
}

// Sets `dots` to the unfinished dot products of kProbes probes, which start at
// `probe` and `biases`, with the two vectors of terms in `tile`.
template <int kProbes>
HWY_INLINE void RoughDots(const int32_t* tile, const int32_t* probe,
                          const int32_t* biases, size_t quads,
                          hn::Vec<Ints> (&dots)[kProbes][2]) {
  const Ints d;
  for (int j = 0; j < kProbes; ++j) {
    dots[j][0] = hn::Set(d, biases[j]);
    dots[j][1] = dots[j][0];
  }
  for (size_t k = 0; k < quads; ++k) {
    const auto left = InRegister(hn::LoadU(d, tile + k * kTermBlock));
    const auto right = InRegister(hn::LoadU(d, tile + k * kTermBlock + kLanes));
#pragma GCC unroll 8
    for (int j = 0; j < kProbes; ++j) {
      const auto quad = hn::Set(d, probe[j * quads + k]);
      dots[j][0] = AddRoughDot(left, quad, dots[j][0]);
      dots[j][1] = AddRoughDot(right, quad, dots[j][1]);
    }
  }
}

// Like QuantizeTile(). `tile` has the quads of the terms from `first_term` on.
template <int kProbes>
HWY_INLINE void QuantizeRoughTile(const int32_t* tile, const RoughPoints& terms,
                                  const RoughPoints& probes,
                                  const int32_t* biases, int first_probe,
                                  size_t quads, uint8_t* const* out,
                                  int first_term) {
  hn::Vec<Ints> dots[kProbes][2];
  RoughDots(tile, probes.quads + first_probe * quads, biases + first_probe,
            quads, dots);
  const Floats f;
#pragma GCC unroll 8
  for (int j = 0; j < kProbes; ++j) {
    const auto probe_scale = hn::Set(f, 2 * probes.scales[first_probe + j]);
    const auto probe_norm = hn::Set(f, probes.squared_norms[first_probe + j]);
    const auto probe_error = hn::Set(f, probes.errors[first_probe + j]);
    hn::Vec<Floats> steps[2];
    for (int half = 0; half < 2; ++half) {
      const int t = first_term + half * kLanes;
      const auto dot = hn::ConvertTo(f, FinishRoughDot(dots[j][half]));
      const auto scale = hn::Mul(probe_scale, hn::LoadU(f, terms.scales + t));
      const auto norms =
          hn::Add(probe_norm, hn::LoadU(f, terms.squared_norms + t));
      const auto squared =
          hn::Max(hn::NegMulAdd(dot, scale, norms), hn::Zero(f));
      const auto error = hn::Add(probe_error, hn::LoadU(f, terms.errors + t));
      steps[half] = hn::Sub(hn::Sqrt(squared), error);
    }
    StoreSteps(steps[0], steps[1], out[first_probe + j] + first_term);
  }
}

void QuantizeRoughDistances(RoughPoints terms, RoughPoints probes, int quads,
                            uint8_t* const* out) {
  const std::vector<int32_t> biases =
      BiasesOf(probes.quads, probes.count, quads);
  for (int t = 0; t < terms.count; t += 2 * kLanes) {
    const int32_t* tile = RoughTileAt(terms, t, quads);
    int j = 0;
    for (; j + kProbeGroup <= probes.count; j += kProbeGroup)
      QuantizeRoughTile<kProbeGroup>(tile, terms, probes, biases.data(), j,
                                     quads, out, t);
    for (; j < probes.count; ++j)
      QuantizeRoughTile<1>(tile, terms, probes, biases.data(), j, quads, out,
                           t);
  }
}

// Lowers `least` to the tangents of one group of probes, whose dot products
// with the two vectors of terms from `first_term` on are `dots`.
HWY_INLINE void LowerToTangents(const hn::Vec<Ints> (&dots)[kProbeGroup][2],
                                const Tangent* tangents,
                                const RoughPoints& terms, int first_term,
                                hn::Vec<Floats> (&least)[2]) {
  const Floats f;
#pragma GCC unroll 8
  for (int j = 0; j < kProbeGroup; ++j) {
    const Tangent& tangent = tangents[j];
    for (int half = 0; half < 2; ++half) {
      const int t = first_term + half * kLanes;
      const auto dot = hn::ConvertTo(f, FinishRoughDot(dots[j][half]));
      const auto scale =
          hn::Mul(hn::Set(f, tangent.per_dot), hn::LoadU(f, terms.scales + t));
      const auto norms = hn::MulAdd(hn::Set(f, tangent.per_norm),
                                    hn::LoadU(f, terms.squared_norms + t),
                                    hn::Set(f, tangent.constant));
      least[half] = hn::Min(least[half], hn::NegMulAdd(dot, scale, norms));
    }
  }
}

void InvertLeastTangent(RoughPoints terms, const int32_t* probe_quads,
                        std::span<const Tangent> tangents,
                        TangentInverse inverse, int quads, uint8_t* out) {
  const Floats f;
  const std::vector<int32_t> biases =
      BiasesOf(probe_quads, tangents.size(), quads);
  for (int t = 0; t < terms.count; t += 2 * kLanes) {
    const int32_t* tile = RoughTileAt(terms, t, quads);
    const auto highest = hn::Set(f, std::numeric_limits<float>::max());
    hn::Vec<Floats> least[2] = {highest, highest};
    for (size_t j = 0; j < tangents.size(); j += kProbeGroup) {
      hn::Vec<Ints> dots[kProbeGroup][2];
      RoughDots(tile, probe_quads + j * quads, &biases[j], quads, dots);
      LowerToTangents(dots, &tangents[j], terms, t, least);
    }

    hn::Vec<Floats> steps[2];
    for (int half = 0; half < 2; ++half) {
      const auto radicand = hn::MulAdd(least[half], hn::Set(f, inverse.slope),
                                       hn::Set(f, inverse.intercept));
      const auto root = hn::Sqrt(hn::Max(radicand, hn::Zero(f)));
      const auto error = hn::LoadU(f, terms.errors + t + half * kLanes);
      const auto bound =
          hn::Add(hn::Set(f, inverse.base), hn::Sub(root, error));
      steps[half] = hn::IfThenZeroElse(hn::Lt(radicand, hn::Zero(f)), bound);
    }
    StoreSteps(steps[0], steps[1], out + t);
  }
}

}  // namespace barrow::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace barrow {

HWY_EXPORT(QuantizeDistances);
HWY_EXPORT(QuantizeRoughDistances);
HWY_EXPORT(InvertLeastTangent);

void QuantizeDistances(GridPoints terms, GridPoints probes, int pairs,
                       float scale, float slack, uint8_t* const* out) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(QuantizeDistances);
  kernel(terms, probes, pairs, scale, slack, out);
}

void QuantizeRoughDistances(RoughPoints terms, RoughPoints probes, int quads,
                            uint8_t* const* out) {
  HWY_DYNAMIC_DISPATCH(QuantizeRoughDistances)(terms, probes, quads, out);
}

void InvertLeastTangent(RoughPoints terms, const int32_t* probe_quads,
                        std::span<const Tangent> tangents,
                        TangentInverse inverse, int quads, uint8_t* out) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(InvertLeastTangent);
  kernel(terms, probe_quads, tangents, inverse, quads, out);
}

}  // namespace barrow
#endif
