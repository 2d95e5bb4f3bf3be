# The console's files become string constants, so the binary needs nothing else.
set(assets ${PROJECT_BINARY_DIR}/generated/console_files.inc)
set(text "")
foreach(name index.html console.css console.js)
  set(file ${CMAKE_CURRENT_SOURCE_DIR}/console/${name})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
  file(READ ${file} content)
  string(APPEND text "R\"asset(${content})asset\",\n")
endforeach()
file(WRITE ${assets}.new "${text}")
file(COPY_FILE ${assets}.new ${assets} ONLY_IF_DIFFERENT)

# For Beast, which is headers alone.
find_package(Boost 1.74 CONFIG REQUIRED)

barrow_library(http
  SOURCES connection.cc exchange.cc http_server.cc json.cc relayed_call.cc reply.cc request.cc routes.cc
  DEPS barrow_rpc Boost::headers)
