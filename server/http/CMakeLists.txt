# Writes `text` to generated/NAME, and leaves that file alone if it has the text already.
function(barrow_write_generated name text)
  set(path ${PROJECT_BINARY_DIR}/generated/${name})
  file(WRITE ${path}.new "${text}")
  file(COPY_FILE ${path}.new ${path} ONLY_IF_DIFFERENT)
endfunction()

# Sets `out` to the content of `file` as a C++ string, so that the binary needs nothing else.
function(barrow_string_literal out file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} content)
  set(${out} "R\"asset(${content})asset\"" PARENT_SCOPE)
endfunction()

set(type.html "text/html; charset=utf-8")
set(type.css "text/css")
set(type.js "text/javascript")
set(rows "")
file(GLOB files CONFIGURE_DEPENDS console/*.html console/*.css console/*.js)
foreach(file IN LISTS files)
  cmake_path(GET file FILENAME name)
  cmake_path(GET file EXTENSION extension)
  string(REPLACE index.html "" name ${name})
  barrow_string_literal(literal ${file})
  string(APPEND rows "{\"/${name}\", \"${type${extension}}\", ${literal}},\n")
endforeach()
barrow_write_generated(console_files.inc "${rows}")

barrow_string_literal(literal ${CMAKE_CURRENT_SOURCE_DIR}/api/schemas.json)
barrow_write_generated(api_schemas.inc "${literal}")

# For Beast, which is headers alone.
find_package(Boost 1.74 CONFIG REQUIRED)

barrow_library(http_wire SOURCES connection.cc exchange.cc relayed_call.cc reply.cc request.cc site_policy.cc
  DEPS barrow_rpc Boost::headers PkgConfig::RE2)
add_subdirectory(api)
barrow_library(http SOURCES http_server.cc json.cc routes.cc DEPS barrow_http_api)
