file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
barrow_library(scoring SOURCES ${sources} DEPS barrow_segment)
