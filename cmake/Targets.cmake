if(BARROW_SANITIZE)
  add_compile_options(-fsanitize=${BARROW_SANITIZE} -fno-sanitize-recover=all
    -fno-omit-frame-pointer -g1 -O1)
  add_link_options(-fsanitize=${BARROW_SANITIZE})
endif()
if(BARROW_SANITIZE STREQUAL thread)
  # With that macro, protobuf's headers lay out a map field otherwise than Debian's library does.
  # The standard library must still know of the sanitizer, or shared_ptr seems to race.
  add_compile_options(-U__SANITIZE_THREAD__ -D_GLIBCXX_TSAN=1)
endif()
if(BARROW_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

function(barrow_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${BARROW_WERROR}>:-Werror>)
  # GCC takes each part of a unity build for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# Most of a file's time goes to headers, so each target is compiled as one file. Names must therefore be
# unique within a target, even in unnamed namespaces. To compile a file at a time, which is quicker after
# a small change, configure with -DCMAKE_UNITY_BUILD=OFF.
option(CMAKE_UNITY_BUILD "Compile each target as one file" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
function(barrow_compile_alone)
  set_source_files_properties(${ARGN} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()

# A static library named barrow_<name>, whose headers are included from the root.
function(barrow_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;DEPS" ${ARGN})
  add_library(barrow_${name} STATIC ${ARG_SOURCES})
  target_include_directories(barrow_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(barrow_${name} PUBLIC ${ARG_DEPS})
  barrow_warnings(barrow_${name})
endfunction()
