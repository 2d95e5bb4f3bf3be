find_package(Boost CONFIG REQUIRED)  # Its headers only, for integers of any size.

file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(transport SOURCES ${sources} DEPS barrow_kernels Boost::headers)
