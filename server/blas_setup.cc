#include "server/blas_setup.h"

#include <sched.h>

#include <vector>

extern "C" void sgemm_(const char* transpose_a, const char* transpose_b,
                       const int* rows, const int* columns, const int* depth,
                       const float* alpha, const float* a, const int* a_stride,
                       const float* b, const int* b_stride, const float* beta,
                       float* c, const int* c_stride);

namespace barrow {
namespace {

// OpenBLAS starts a thread for each core but one while it is being loaded,
// before main() and before the environment can be changed. It counts the cores
// in the affinity mask. So the mask has one core while the libraries load.

cpu_set_t all_cores;
bool narrowed = false;

// A sanitizer may not have started yet.
[[gnu::no_sanitize("address", "thread", "undefined")]] void NarrowToOneCore() {
  const int current = sched_getcpu();
  if (current < 0 || sched_getaffinity(0, sizeof(all_cores), &all_cores) != 0)
    return;
  cpu_set_t one_core;
  CPU_ZERO(&one_core);
  CPU_SET(current, &one_core);
  narrowed = sched_setaffinity(0, sizeof(one_core), &one_core) == 0;
}

// The loader runs this section before it initialises any shared library.
[[gnu::section(".preinit_array"),
  gnu::used]] void (*const kBeforeLibraries)() = NarrowToOneCore;

// The lowest priority number that a program may use runs after the libraries,
// and before the program's own static objects are made.
[[gnu::constructor(101)]] void RestoreCores() {
  if (narrowed) sched_setaffinity(0, sizeof(all_cores), &all_cores);
}

}  // namespace

void MapBlasBuffer() {
  // Some processors multiply matrices of up to 100 rows without the buffer.
  constexpr int kSize = 128;
  constexpr float kOne = 1;
  const std::vector<float> factor(kSize * kSize);
  std::vector<float> product(kSize * kSize);
  sgemm_("N", "N", &kSize, &kSize, &kSize, &kOne, factor.data(), &kSize,
         factor.data(), &kSize, &kOne, product.data(), &kSize);
}

}  // namespace barrow
