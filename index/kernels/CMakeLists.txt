barrow_library(kernels SOURCES distances.cc levels.cc matrix.cc targets.cc
  DEPS barrow_index hwy::hwy)
