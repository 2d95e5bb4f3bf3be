barrow_generate(stored ${PROJECT_SOURCE_DIR} FILES server/store/stored.proto)
barrow_proto_library(stored_proto ${stored})
target_link_libraries(barrow_stored_proto PUBLIC barrow_proto)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
barrow_library(store SOURCES ${sources}
  DEPS barrow_segment barrow_server_options barrow_stored_proto RocksDB::rocksdb-shared ZLIB::ZLIB
       OpenSSL::Crypto)
