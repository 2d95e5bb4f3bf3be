if(BARROW_SANITIZE)
  add_compile_options(-fsanitize=${BARROW_SANITIZE} -fno-sanitize-recover=all
    -fno-omit-frame-pointer -g1 -O1)
  add_link_options(-fsanitize=${BARROW_SANITIZE})
endif()
if(BARROW_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

function(barrow_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${BARROW_WERROR}>:-Werror>)
endfunction()

# The sanitizers and clang-tidy spend most of their time on the same headers, so ./dev gives them each
# target as one file (CMAKE_UNITY_BUILD). Names must therefore be unique within a target, even in
# unnamed namespaces. The plain build compiles each file alone, and so notices a missing include.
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
