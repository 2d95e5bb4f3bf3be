#ifndef BARROW_SERVER_RPC_HEALTH_H_
#define BARROW_SERVER_RPC_HEALTH_H_

#include <atomic>
#include <memory>

#include "grpcpp/impl/service_type.h"

namespace barrow {

// Whether the server takes new work, and gRPC's standard service that tells so.
// gRPC's own implementation cannot be put behind a gate, and would read a
// request of any size from anyone. Thread-safe.
class Health {
 public:
  static constexpr char kServiceName[] = "grpc.health.v1.Health";
  // Each call of Watch holds a thread.
  static constexpr int kMostWatchers = 256;

  bool serving() const { return serving_; }
  // Watchers are told, and their calls end.
  void StopServing() { serving_ = false; }

  // This must outlive the result.
  std::unique_ptr<grpc::Service> MakeService() const;

 private:
  std::atomic<bool> serving_ = true;
};

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_HEALTH_H_
