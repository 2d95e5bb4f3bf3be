# Generates C++ for `files` below `root`, and appends the sources to `out`.
# With GRPC, service stubs too.
function(barrow_generate out root)
  cmake_parse_arguments(ARG "GRPC" "" "FILES" ${ARGN})
  set(generated ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${generated})
  file(GLOB imports ${PROJECT_SOURCE_DIR}/proto/barrow/v1/*.proto)
  foreach(file IN LISTS ARG_FILES)
    string(REGEX REPLACE "\\.proto$" "" stem ${generated}/${file})
    set(outputs ${stem}.pb.cc ${stem}.pb.h)
    set(plugin "")
    if(ARG_GRPC)
      list(APPEND outputs ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
      set(plugin --grpc_out=${generated} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
    endif()
    add_custom_command(OUTPUT ${outputs}
      COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR}/proto -I ${root} --cpp_out=${generated} ${plugin} ${root}/${file}
      DEPENDS ${root}/${file} ${imports} VERBATIM)
    list(APPEND ${out} ${outputs})
  endforeach()
  set(${out} ${${out}} PARENT_SCOPE)
endfunction()

function(barrow_proto_library name)
  add_library(barrow_${name} STATIC ${ARGN})
  set_target_properties(barrow_${name} PROPERTIES UNITY_BUILD OFF)
  target_include_directories(barrow_${name} SYSTEM PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/generated>)
  target_link_libraries(barrow_${name} PUBLIC protobuf::libprotobuf gRPC::grpc++)
endfunction()
