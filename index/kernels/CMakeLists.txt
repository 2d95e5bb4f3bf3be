barrow_library(kernels SOURCES dense.cc distances.cc fixed_point.cc matrix.cc quantized.cc table_rows.cc
  targets.cc DEPS barrow_index hwy::hwy)
# Highway leaves out the target that has VNNI unless it is asked for.
target_compile_definitions(barrow_kernels PRIVATE HWY_WANT_AVX3_DL)
# The kernels keep vectors in arrays, which SVE's cannot be. So arm64 uses NEON.
target_compile_definitions(barrow_kernels PRIVATE "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
# With this pass, GCC copies every accumulator in each iteration of an inner loop.
target_compile_options(barrow_kernels PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-pre>)
# Highway has each file include itself, once for each instruction set.
set_target_properties(barrow_kernels PROPERTIES UNITY_BUILD OFF)
