add_library(barrow_client STATIC call.cc client.cc connection.cc heartbeat.cc loader.cc)
target_include_directories(barrow_client
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(barrow_client PUBLIC barrow_proto absl::status absl::statusor
  PRIVATE barrow_standard_proto absl::cord absl::str_format)
target_compile_features(barrow_client PUBLIC cxx_std_17)
barrow_warnings(barrow_client)

add_subdirectory(formats)
add_subdirectory(cli)
