file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(search SOURCES ${sources} DEPS barrow_encode barrow_scoring)
