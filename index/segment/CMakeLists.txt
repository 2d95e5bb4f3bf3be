find_library(ROARING_LIBRARY roaring REQUIRED)
find_library(XXHASH_LIBRARY xxhash REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(segment SOURCES ${sources}
  DEPS barrow_trees absl::time PkgConfig::RE2 ${ROARING_LIBRARY} ${XXHASH_LIBRARY})
