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

# Sanitized builds precompile the headers that most of a target's files spend their time on. The
# plain build does not, so that it notices a missing include.
function(barrow_precompile target)
  cmake_parse_arguments(ARG "" "" "SOURCES;HEADERS" ${ARGN})
  list(LENGTH ARG_SOURCES count)
  if(NOT BARROW_SANITIZE OR count LESS 4)
    return()
  endif()
  set(headers <algorithm> <cmath> <deque> <filesystem> <map> <mutex> <set> <span> <thread> <vector>
    <absl/container/flat_hash_map.h> <absl/status/statusor.h> <absl/strings/str_format.h> ${ARG_HEADERS})
  if(CMAKE_CURRENT_SOURCE_DIR MATCHES "^${PROJECT_SOURCE_DIR}/(client|server)" OR target MATCHES "^(client|server)_")
    list(APPEND headers <google/protobuf/map_field_inl.h> <google/protobuf/generated_message_reflection.h>)
  endif()
  target_precompile_headers(${target} PRIVATE ${headers})
endfunction()

# A static library named barrow_<name>, whose headers are included from the root.
function(barrow_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;DEPS" ${ARGN})
  add_library(barrow_${name} STATIC ${ARG_SOURCES})
  target_include_directories(barrow_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(barrow_${name} PUBLIC ${ARG_DEPS})
  barrow_warnings(barrow_${name})
  barrow_precompile(barrow_${name} SOURCES ${ARG_SOURCES})
endfunction()
