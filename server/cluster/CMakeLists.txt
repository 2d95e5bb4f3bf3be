barrow_generate(wire ${PROJECT_SOURCE_DIR} GRPC FILES server/cluster/etcd.proto server/cluster/wire.proto)
barrow_proto_library(wire_proto ${wire})
target_link_libraries(barrow_wire_proto PUBLIC barrow_stored_proto)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(cluster SOURCES ${sources} DEPS barrow_rpc barrow_wire_proto PkgConfig::RE2)
target_compile_definitions(barrow_cluster PRIVATE BARROW_VERSION="${PROJECT_VERSION}")
