barrow_generate(api ${CMAKE_CURRENT_SOURCE_DIR}
  FILES barrow/v1/collection.proto barrow/v1/query.proto barrow/v1/record.proto barrow/v1/sync.proto)
barrow_generate(api ${CMAKE_CURRENT_SOURCE_DIR} GRPC
  FILES barrow/v1/admin_service.proto barrow/v1/search_service.proto)
barrow_proto_library(proto ${api})

# gRPC's own standard services.
barrow_generate(standard ${GRPC_PROTO_DIR} GRPC FILES grpc/health/v1/health.proto
  grpc/reflection/v1/reflection.proto grpc/reflection/v1alpha/reflection.proto)
barrow_proto_library(standard_proto ${standard})
