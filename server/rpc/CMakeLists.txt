file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(rpc SOURCES ${sources}
  DEPS barrow_collections barrow_net barrow_standard_proto prometheus-cpp::core)
target_compile_definitions(barrow_rpc PRIVATE BARROW_VERSION="${PROJECT_VERSION}")
