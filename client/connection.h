#ifndef BARROW_CLIENT_CONNECTION_H_
#define BARROW_CLIENT_CONNECTION_H_

#include <functional>
#include <memory>
#include <string>

#include "absl/status/status.h"
#include "barrow/client.h"
#include "barrow/v1/admin_service.grpc.pb.h"
#include "barrow/v1/search_service.grpc.pb.h"

namespace barrow {

// A channel with its stubs, key and policy of retries. Thread-safe.
class Connection {
 public:
  // `address` is empty if the channel was made elsewhere.
  Connection(std::shared_ptr<grpc::Channel> channel, std::string address,
             std::string api_key);

  // Waits briefly for the server, and gives the call its key.
  absl::Status Prepare(grpc::ClientContext& context) const;

  // Runs `attempt` until it ends with anything but a passing fault, or clears
  // its argument to say that it may not be repeated.
  absl::Status Retry(
      const std::function<absl::Status(bool& repeatable)>& attempt) const;

  const std::shared_ptr<grpc::Channel> channel;
  const std::unique_ptr<v1::SearchService::Stub> search;
  const std::unique_ptr<v1::AdminService::Stub> admin;

 private:
  absl::Status Reach() const;

  const std::string address_;
  const std::string api_key_;
};

absl::Status FromGrpc(const grpc::Status& status);

std::unique_ptr<Loader> MakeLoader(std::shared_ptr<const Connection> connection,
                                   const std::string& collection,
                                   int64_t message_bytes,
                                   Loader::OnBatch on_batch);

}  // namespace barrow

#endif  // BARROW_CLIENT_CONNECTION_H_
