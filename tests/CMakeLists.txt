find_package(GTest CONFIG REQUIRED)

function(barrow_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;DEPS" ${ARGN})
  add_executable(${name}_test ${ARG_SOURCES})
  target_link_libraries(${name}_test PRIVATE ${ARG_DEPS} GTest::gmock_main)
  # Tests spend their time in the libraries, so they are compiled for speed of compiling.
  target_compile_options(${name}_test PRIVATE -O1 -Wno-missing-field-initializers)
  barrow_warnings(${name}_test)
  add_test(NAME ${name} COMMAND ${name}_test --gtest_brief=1)
endfunction()

barrow_test(index DEPS barrow_search SOURCES
  index/certified_test.cc index/estimators_test.cc index/filter_test.cc index/kernels_test.cc index/pool_test.cc
  index/reference.cc index/support.cc index/text_test.cc index/transport_test.cc)
barrow_test(server DEPS barrow_collections SOURCES server/durability_test.cc server/faulty_disk.cc)
barrow_test(parsers DEPS barrow_formats barrow_collections SOURCES fuzz/parsers.cc fuzz/replay_test.cc)
target_compile_definitions(parsers_test PRIVATE CORPUS_DIR="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus")

if(BARROW_FUZZ)
  add_executable(fuzz fuzz/fuzz_main.cc fuzz/parsers.cc)
  target_link_libraries(fuzz PRIVATE barrow_formats barrow_collections -fsanitize=fuzzer)
endif()

# The tests build this against the installed package; here it only meets the linter.
add_library(outside_project OBJECT EXCLUDE_FROM_ALL outside_project/search.cc)
target_link_libraries(outside_project PRIVATE barrow_client)

add_library(tsan_messages OBJECT EXCLUDE_FROM_ALL tsan/messages.cc)
barrow_warnings(tsan_messages)
if(BARROW_SANITIZE STREQUAL thread)
  target_link_libraries(barrow PRIVATE tsan_messages)
  target_link_options(barrow PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/tsan/exports.map)
endif()
