#include "server/rpc/health.h"

#include <chrono>
#include <string>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "grpc/health/v1/health.grpc.pb.h"

namespace barrow {
namespace {

using grpc::health::v1::HealthCheckRequest;
using grpc::health::v1::HealthCheckResponse;

// gRPC does not wake a synchronous handler whose client has left.
constexpr std::chrono::milliseconds kWatchPoll(100);

// The empty name stands for the whole server.
bool IsKnownService(const std::string& name) {
  return name.empty() || name == "barrow.v1.SearchService" ||
         name == "barrow.v1.AdminService";
}

class HealthService final : public grpc::health::v1::Health::Service {
 public:
  explicit HealthService(const Health& health) : health_(health) {}

  grpc::Status Check(grpc::ServerContext* /*context*/,
                     const HealthCheckRequest* request,
                     HealthCheckResponse* response) override {
    if (!IsKnownService(request->service()))
      return {grpc::StatusCode::NOT_FOUND, "there is no such service"};
    *response = Answer(*request);
    return grpc::Status::OK;
  }

  grpc::Status Watch(grpc::ServerContext* context,
                     const HealthCheckRequest* request,
                     grpc::ServerWriter<HealthCheckResponse>* stream) override {
    const int watchers = ++watchers_;
    const absl::Cleanup leave = [&] { --watchers_; };
    if (watchers > Health::kMostWatchers) {
      return {grpc::StatusCode::RESOURCE_EXHAUSTED,
              "too many clients watch the server's health; call Check instead"};
    }
    const HealthCheckResponse first = Answer(*request);
    if (!stream->Write(first)) return grpc::Status::CANCELLED;
    while (health_.serving()) {
      if (context->IsCancelled()) return grpc::Status::CANCELLED;
      std::this_thread::sleep_for(kWatchPoll);
    }
    const HealthCheckResponse last = Answer(*request);
    if (last.status() != first.status()) stream->Write(last);
    return {grpc::StatusCode::UNAVAILABLE, "the server is stopping"};
  }

 private:
  HealthCheckResponse Answer(const HealthCheckRequest& request) const {
    HealthCheckResponse response;
    if (!IsKnownService(request.service())) {
      response.set_status(HealthCheckResponse::SERVICE_UNKNOWN);
    } else if (health_.serving()) {
      response.set_status(HealthCheckResponse::SERVING);
    } else {
      response.set_status(HealthCheckResponse::NOT_SERVING);
    }
    return response;
  }

  const Health& health_;
  std::atomic<int> watchers_ = 0;
};

}  // namespace

std::unique_ptr<grpc::Service> Health::MakeService() const {
  return std::make_unique<HealthService>(*this);
}

}  // namespace barrow
