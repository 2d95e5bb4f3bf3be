file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(collections SOURCES ${sources} DEPS barrow_search barrow_store)
