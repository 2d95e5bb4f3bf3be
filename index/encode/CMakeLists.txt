barrow_library(encode SOURCES analyzer.cc learned_vectors.cc stop_words.cc
  DEPS barrow_index ICU::uc ${STEMMER_LIBRARY} Eigen3::Eigen BLAS::BLAS)
target_compile_definitions(barrow_encode PRIVATE EIGEN_USE_BLAS)
