file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(encode SOURCES ${sources}
  DEPS barrow_index ICU::uc ${STEMMER_LIBRARY} Eigen3::Eigen BLAS::BLAS)
target_compile_definitions(barrow_encode PRIVATE EIGEN_USE_BLAS)
# Each version has its own functions of the same names.
barrow_compile_alone(term_rules_v1.cc)
add_subdirectory(model)
