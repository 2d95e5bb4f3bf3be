barrow_library(kernels SOURCES distances.cc levels.cc matrix.cc targets.cc
  DEPS barrow_index hwy::hwy)
# With this pass, GCC copies every accumulator on each turn of an inner loop.
target_compile_options(barrow_kernels PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-pre>)
