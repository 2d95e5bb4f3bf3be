#include "client/connection.h"

#include <chrono>
#include <thread>
#include <utility>

#include "absl/strings/match.h"
#include "base/conventions.h"
#include "base/status.h"
#include "grpcpp/grpcpp.h"

namespace barrow {
namespace {

constexpr std::chrono::milliseconds kConnectTimeout(3000);
constexpr std::chrono::milliseconds kFirstPause(50);
constexpr int kAttempts = 5;

}  // namespace

absl::Status FromGrpc(const grpc::Status& status) {
  const bool too_large = absl::StartsWith(status.error_message(),
                                          "Received message larger than max");
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message() +
              (too_large ? ", the server's limit (--max-message-bytes)" : "")};
}

Connection::Connection(std::shared_ptr<grpc::Channel> channel,
                       std::string address, std::string api_key)
    : channel(std::move(channel)),
      search(v1::SearchService::NewStub(this->channel)),
      admin(v1::AdminService::NewStub(this->channel)),
      address_(std::move(address)),
      api_key_(std::move(api_key)) {}

absl::Status Connection::Reach() const {
  if (address_.empty() ||
      channel->WaitForConnected(std::chrono::system_clock::now() +
                                kConnectTimeout))
    return absl::OkStatus();
  return Error(absl::StatusCode::kUnavailable,
               "cannot reach a server at %s; check that it runs, and that both "
               "ends agree on TLS",
               address_);
}

absl::Status Connection::Prepare(grpc::ClientContext& context) const {
  RETURN_IF_ERROR(CheckApiKey(api_key_));
  if (!api_key_.empty())
    context.AddMetadata("authorization", "Bearer " + api_key_);
  return Reach();
}

absl::Status Connection::Retry(
    const std::function<absl::Status(bool&)>& attempt) const {
  for (int number = 1;; ++number) {
    RETURN_IF_ERROR(Reach());
    bool repeatable = true;
    absl::Status status = attempt(repeatable);
    const bool overloaded = absl::IsResourceExhausted(status) &&
                            absl::StrContains(status.message(), "overloaded");
    if (number == kAttempts || !repeatable ||
        !(overloaded || absl::IsUnavailable(status)))
      return status;
    std::this_thread::sleep_for(kFirstPause * (1 << (number - 1)));
  }
}

}  // namespace barrow
