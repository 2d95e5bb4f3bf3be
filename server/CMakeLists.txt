barrow_library(server_options SOURCES control_group.cc limits.cc log.cc machine.cc memory_guard.cc
  DEPS barrow_base spdlog::spdlog)
foreach(folder net store collections rpc cluster http)
  add_subdirectory(${folder})
endforeach()
barrow_library(server SOURCES blas_setup.cc grpc_credentials.cc grpc_server.cc model_options.cc server.cc
  DEPS barrow_cluster barrow_http barrow_model BLAS::BLAS)
