find_library(XXHASH_LIBRARY xxhash REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(model SOURCES ${sources} DEPS barrow_base ICU::uc simdjson::simdjson ${XXHASH_LIBRARY})
target_link_libraries(barrow_model PRIVATE onnxruntime)
