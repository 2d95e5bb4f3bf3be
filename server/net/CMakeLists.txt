pkg_check_modules(BROTLI_DECODER REQUIRED IMPORTED_TARGET libbrotlidec)

barrow_library(net SOURCES address.cc connection_table.cc decompressor.cc libcurl.cc listener.cc tls.cc
  DEPS barrow_server_options OpenSSL::SSL ZLIB::ZLIB PkgConfig::BROTLI_DECODER)
# The kernel's TCP header, which it needs, conflicts with the C library's.
barrow_compile_alone(connection_table.cc)
target_include_directories(barrow_net SYSTEM PUBLIC ${CURL_INCLUDE_DIRS})
