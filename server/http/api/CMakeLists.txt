barrow_library(http_api
  SOURCES call.cc collections.cc comparing.cc fields.cc load.cc openapi.cc option_groups.cc options.cc
          records.cc router.cc search.cc store.cc table.cc
  DEPS barrow_http_wire barrow_formats)
target_compile_definitions(barrow_http_api PRIVATE BARROW_VERSION="${PROJECT_VERSION}")
