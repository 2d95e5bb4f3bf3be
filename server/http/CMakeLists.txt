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

barrow_library(http SOURCES gateway.cc http_server.cc DEPS barrow_rpc PkgConfig::HTTPLIB)
