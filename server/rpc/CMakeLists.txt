barrow_library(rpc
  SOURCES admin_service.cc bulk.cc call.cc convert.cc keys.cc metrics.cc reflection.cc
          search_service.cc searching.cc
  DEPS barrow_collections barrow_standard_proto prometheus-cpp::core)
target_compile_definitions(barrow_rpc PRIVATE BARROW_VERSION="${PROJECT_VERSION}")
