barrow_library(rpc
  SOURCES admin_service.cc batch_search.cc call.cc comparing.cc convert.cc duplicates.cc keys.cc matrix.cc
          metrics.cc reflection.cc search_service.cc searching.cc tuning.cc watchdog.cc
  DEPS barrow_collections barrow_standard_proto prometheus-cpp::core)
target_compile_definitions(barrow_rpc PRIVATE BARROW_VERSION="${PROJECT_VERSION}")
