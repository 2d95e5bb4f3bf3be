find_package(GTest CONFIG REQUIRED)

add_custom_target(unit_tests)

# Tests spend their time in the libraries, so they are compiled for speed of compiling.
function(barrow_test_options target)
  target_compile_options(${target} PRIVATE -O1 -Wno-missing-field-initializers)
  barrow_warnings(${target})
endfunction()

# The program FOLDER_test, of every *_test.cc in FOLDER. The folders mirror the source's.
function(barrow_test folder)
  cmake_parse_arguments(ARG "" "" "DEPS" ${ARGN})
  string(REPLACE "/" "_" name ${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cc)
  if(NOT sources)
    return()
  endif()
  add_executable(${name}_test ${sources})
  target_link_libraries(${name}_test PRIVATE ${ARG_DEPS} GTest::gmock_main)
  barrow_test_options(${name}_test)
  add_dependencies(unit_tests ${name}_test)
  add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1)
endfunction()

barrow_library(index_support SOURCES support/reference.cc support/support.cc support/world.cc
  DEPS barrow_search GTest::gtest)
barrow_test_options(barrow_index_support)
barrow_library(server_support SOURCES support/faulty_disk.cc support/stand_in_model.cc support/test_store.cc
  DEPS barrow_collections GTest::gtest)
barrow_test_options(barrow_server_support)

barrow_test(base DEPS barrow_index_support)

barrow_test(index/encode DEPS barrow_index_support)
barrow_test(index/kernels DEPS barrow_index_support)
barrow_test(index/scoring DEPS barrow_index_support)
barrow_test(index/search DEPS barrow_index_support)
barrow_test(index/segment DEPS barrow_index_support)
barrow_test(index/transport DEPS barrow_index_support)
barrow_test(index/trees DEPS barrow_index_support)

# For tests/end_to_end/test_model_oracle.py.
add_executable(model_probe model_probe.cc)
target_link_libraries(model_probe PRIVATE barrow_model)
barrow_test_options(model_probe)

barrow_test(server/collections DEPS barrow_server_support)
foreach(store closed killed)
  file(ARCHIVE_EXTRACT INPUT ${CMAKE_CURRENT_SOURCE_DIR}/releases/release-1/${store}.tar.xz
    DESTINATION ${CMAKE_CURRENT_BINARY_DIR}/release-1/${store})
endforeach()
target_compile_definitions(server_collections_test PRIVATE RELEASE_1_DIR="${CMAKE_CURRENT_BINARY_DIR}/release-1")
barrow_test(server/rpc DEPS barrow_server_support barrow_rpc)
barrow_test(server/cluster DEPS barrow_cluster)
barrow_test(server/http DEPS barrow_http)
barrow_test(server DEPS barrow_server)

barrow_test(client DEPS barrow_client barrow_base)
barrow_test(client/formats DEPS barrow_formats)

barrow_test(fuzz DEPS barrow_formats barrow_collections barrow_http_api barrow_model)
target_sources(fuzz_test PRIVATE fuzz/model_parsers.cc fuzz/parsers.cc)
target_compile_definitions(fuzz_test PRIVATE CORPUS_DIR="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus")

# Only Clang can link it.
add_executable(fuzz EXCLUDE_FROM_ALL fuzz/fuzz_main.cc fuzz/model_parsers.cc fuzz/parsers.cc)
target_link_libraries(fuzz PRIVATE barrow_formats barrow_collections barrow_http_api barrow_model -fsanitize=fuzzer)

# The tests build this against the installed package; here it only meets the linter.
add_library(outside_project OBJECT EXCLUDE_FROM_ALL outside_project/search.cc outside_project/release_1.cc)
set_target_properties(outside_project PROPERTIES UNITY_BUILD OFF)
target_link_libraries(outside_project PRIVATE barrow_client)

add_library(tsan_messages OBJECT EXCLUDE_FROM_ALL tsan/messages.cc)
barrow_warnings(tsan_messages)
if(BARROW_SANITIZE STREQUAL thread)
  foreach(program barrow client_test)
    target_link_libraries(${program} PRIVATE tsan_messages)
    target_link_options(${program} PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/tsan/exports.map)
  endforeach()
endif()
