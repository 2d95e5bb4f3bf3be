#ifndef BARROW_SERVER_RPC_SERVICES_H_
#define BARROW_SERVER_RPC_SERVICES_H_

#include <memory>

#include "grpcpp/impl/service_type.h"
#include "server/rpc/call.h"

namespace barrow {

std::unique_ptr<grpc::Service> MakeSearchService(const Backend& backend);
std::unique_ptr<grpc::Service> MakeAdminService(const Backend& backend);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_SERVICES_H_
